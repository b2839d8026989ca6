// Storing the server's answer to an edit, which may move the item to the id that the server assigned.
import type { Id } from '../contracts/remote.js'
import { afterAcceptance, afterMove, isNext } from '../items/edit-queue.js'
import { afterListing, type Edit, isMoving, type ItemRecord } from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'

/** Stores `item` as the outcome of `edit`. A queued edit leaves its queue in the same write. */
export async function acknowledge<T>(
  context: SyncContext<T>,
  epoch: string,
  edit: Edit<T>,
  item: T | undefined,
  from: 'queue' | 'memory',
): Promise<void> {
  const { replica, settings } = context
  const key = String(edit.id)
  const to = item === undefined ? edit.id : settings.idOf(item)
  await replica.write(epoch, [key], (record, { tick, floor }) => {
    if (from === 'queue' && !isNext(record, edit)) {
      // It was discarded meanwhile, or another process took over. The answer is then as good as a read.
      const askedAt = edit.sentAt ?? edit.tick
      return edit.type === 'insert' || askedAt < floor ? record : afterListing(record, item, askedAt)
    }
    const next = afterAcceptance(record, edit, item, tick)
    if (String(to) === key) return next
    const moved = {
      from: key,
      to,
      by: edit.idempotencyKey,
      since: edit.sentAt ?? edit.tick,
      at: Date.now(),
      done: false,
    }
    // Another item may really have the temporary id. It is kept in `rival` until the move is done.
    const rival = record.item === undefined ? undefined : { item: record.item }
    return { ...next, rival, moved, edits: next.edits?.map((later) => withAssignedId(context, later, to)) }
  })
  if (String(to) !== key) await resolveId(context, epoch, edit.id)
}

/** The id that an item has now, and its record. It finishes any move that a killed process began. */
export async function resolveId<T>(
  context: SyncContext<T>,
  epoch: string,
  id: Id,
): Promise<[Id, ItemRecord<T>]> {
  const { replica } = context
  const key = String(id)
  const source = await replica.read(epoch, key)
  const { moved } = source
  if (!moved) return [id, source]
  if (isMoving(source)) {
    await replica.write(epoch, [String(moved.to)], (target) => afterMove(target, source))
    await replica.write(epoch, [key], (record) => {
      if (record.moved?.by !== moved.by || !isMoving(record)) return record
      const { tick, refused, rival } = record
      return rival ? { tick, refused, item: rival.item } : { tick, refused, moved: { ...moved, done: true } }
    })
    await replica.reviewOutbox(key)
  }
  return resolveId(context, epoch, moved.to)
}

export function withAssignedId<T>({ settings }: SyncContext<T>, edit: Edit<T>, id: Id): Edit<T> {
  if (String(edit.id) === String(id)) return edit
  const rename = (item: T | undefined): T | undefined =>
    item === undefined || settings.idOf(item) === id ? item : settings.withId(item, id)
  return { ...edit, id, item: rename(edit.item), base: rename(edit.base) }
}
