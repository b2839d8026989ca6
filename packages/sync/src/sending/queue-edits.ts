// Storing the user's edits under `'queue'`.
import { RxstashError } from '@rxstash/core'
import { inParallel, isPromise } from '@rxstash/core/adapter'
import type { SyncContext } from '../context/sync-context.js'
import { ignore } from '../errors/ignore.js'
import { snapshot } from '../items/data.js'
import { afterDiscard, afterEdit } from '../items/edit-queue.js'
import { assign } from '../items/merge.js'
import { type Edit, isMoving, type ItemRecord, visibleItem } from '../items/record.js'
import { STORE_CONCURRENCY } from '../storage/replica.js'
import { resolveId, withAssignedId } from './acknowledge.js'

/** An edit as the user made it. With `change`, its item is made from the one that it applies to. */
export interface Draft<T> extends Edit<T> {
  readonly change?: (item: T) => T
}

export interface Queued<T> {
  readonly edit: Edit<T>
  /** Whether the item's next edit to send is another than before. */
  readonly hasNewHead: boolean
}

/** Stores edits in one write, each under the id that its item has by now. If one is refused, none stays. */
export async function queueEdits<T>(
  context: SyncContext<T>,
  epoch: string,
  drafts: readonly Draft<T>[],
): Promise<Queued<T>[]> {
  const { replica, settings } = context
  const queued = new Map<Draft<T>, Queued<T>>()
  // Merging could not be taken back if a later edit were refused.
  const coalesces = settings.coalesces && drafts.length === 1
  try {
    // An item may move to its assigned id between the two steps.
    for (let left = drafts; left.length > 0; left = left.filter((draft) => !queued.has(draft))) {
      const byKey = await groupByKey(context, epoch, left)
      await replica.write(epoch, [...byKey.keys()], (stored, { tick }, key) => {
        const own = byKey.get(key) ?? []
        for (const [draft] of own) queued.delete(draft)
        if (own[0]?.[0].type === 'insert' ? isMoving(stored) : stored.moved) return stored
        let record = stored
        for (const [draft, id] of own) {
          const edit = { ...toEdit(context, draft, id, visibleItem(record)), tick }
          record = afterEdit(record, edit, coalesces)
          queued.set(draft, { edit, hasNewHead: headOf(record) !== headOf(stored) })
        }
        return record
      })
    }
  } catch (error) {
    if (drafts.length > 1) await takeBack(context, epoch, [...queued.values()]).catch(ignore)
    throw error
  }
  return drafts.flatMap((draft) => queued.get(draft) ?? [])
}

/** The edit that a draft makes of `base`, under the id that the item has now. */
export function toEdit<T>(
  context: SyncContext<T>,
  { change, ...draft }: Draft<T>,
  id: Edit<T>['id'],
  base: T | undefined,
): Edit<T> {
  const edit = { ...withAssignedId(context, draft, id), base }
  if (change) return { ...edit, item: changed(context, edit, change) }
  if (edit.type !== 'update' || base === undefined || String(id) === String(draft.id)) return edit
  // A copy that still has the temporary id cannot have the fields that the server added.
  const added = Object.entries(base as object).filter(([name]) => !Object.hasOwn(edit.item as object, name))
  return { ...edit, item: assign(edit.item, added) }
}

function changed<T>({ settings }: SyncContext<T>, { id, base }: Edit<T>, change: (item: T) => T): T {
  if (base === undefined)
    throw new RxstashError('NOT_FOUND', 'The collection has no item with this id to update.')
  const item = change(snapshot(base))
  if (isPromise(item)) throw new RxstashError('INVALID_OPTION', 'The callback of update must be synchronous.')
  if (item == null || String(settings.idOf(item)) !== String(id))
    throw new RxstashError('INVALID_OPTION', 'The callback of update must return the item, with its id.')
  return snapshot(item)
}

async function groupByKey<T>(
  context: SyncContext<T>,
  epoch: string,
  drafts: readonly Draft<T>[],
): Promise<Map<string, [Draft<T>, Edit<T>['id']][]>> {
  const ids = new Map<Draft<T>, Edit<T>['id']>()
  await inParallel(drafts, STORE_CONCURRENCY, async (draft) =>
    ids.set(draft, (await resolveId(context, epoch, draft.id))[0]),
  )
  const byKey = new Map<string, [Draft<T>, Edit<T>['id']][]>()
  const inserted = new Set<string>()
  for (const draft of drafts) {
    // A new item may use a temporary id again.
    if (draft.type === 'insert') inserted.add(String(draft.id))
    const id = inserted.has(String(draft.id)) ? draft.id : (ids.get(draft) ?? draft.id)
    byKey.set(String(id), [...(byKey.get(String(id)) ?? []), [draft, id]])
  }
  return byKey
}

async function takeBack<T>({ replica }: SyncContext<T>, epoch: string, queued: Queued<T>[]): Promise<void> {
  const keys = [...new Set(queued.map(({ edit }) => String(edit.id)))]
  const taken = new Set(queued.map(({ edit }) => edit.idempotencyKey))
  await replica.write(epoch, keys, (record) => {
    const own = record.edits?.filter(({ idempotencyKey }) => taken.has(idempotencyKey)) ?? []
    return own.reduceRight((next, { idempotencyKey }) => afterDiscard(next, idempotencyKey), record)
  })
  await inParallel(keys, STORE_CONCURRENCY, (key) => replica.reviewOutbox(key))
}

function headOf({ edits }: ItemRecord<unknown>): string | undefined {
  return edits?.[0]?.idempotencyKey
}
