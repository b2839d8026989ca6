// Bringing the server's items into the store. None of this touches an unsent edit.
import { inParallel } from '@rxstash/core/adapter'
import type { ListOptions } from '../contracts/options.js'
import type { Id } from '../contracts/remote.js'
import { evicted } from '../errors/interruptions.js'
import { equal } from '../items/data.js'
import { checkId } from '../items/identity.js'
import { belongsInOutbox, afterChange, isUnsettled, afterListing } from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'
import { badAnswer } from '../remote/server.js'
import type { JournalChange } from '../storage/journal.js'
import { type JournalHooks, type RecordChange, STORE_CONCURRENCY } from '../storage/replica.js'

/** How many records are written between two entries of the journal. */
const BATCH_SIZE = 1000

/** What can end a pull early: an abort, or an eviction of the group. */
export interface PullScope {
  readonly signal?: AbortSignal
  /** The epoch in which it was asked for, if that was earlier. It stores nothing in another. */
  readonly epoch?: string
}

export async function pullOne<T>(
  { replica, server }: SyncContext<T>,
  id: Id,
  scope: PullScope,
): Promise<void> {
  const { epoch, tick } = await replica.journal.tick(scope.epoch)
  const item = await server.getOne(id, scope.signal)
  await replica.write(epoch, [String(id)], (record, { floor }) =>
    tick < floor ? record : afterListing(record, item, tick),
  )
}

export async function pullListing<T>(
  context: SyncContext<T>,
  { query, filter }: ListOptions<T>,
  scope: PullScope,
): Promise<void> {
  const { replica, server, settings } = context
  const { epoch, tick } = await replica.journal.tick(scope.epoch)
  const items = byKey(context, await server.getAll(query, scope.signal))
  const isFull = query === undefined && !filter
  const keys = new Set([...items.keys(), ...(isFull || filter ? await replica.keys() : [])])
  const step: RecordChange<T> = (record, { floor }, key) => {
    const item = items.get(key)
    if (tick < floor) return record
    if (item === undefined && (record.item === undefined || (filter && !filter(record.item)))) return record
    // A full listing raises `floor`, which protects the records that it leaves unchanged from older listings.
    return isFull && equal(item, record.item) ? record : afterListing(record, item, tick)
  }
  const after: JournalChange = ({ floor }) =>
    query === undefined ? { floor: isFull ? Math.max(floor, tick) : floor, syncedAt: Date.now() } : undefined
  await writeInBatches(context, epoch, [...keys], step, { after })
  if (isFull && !settings.remote.changesSince) await reconcile(context, epoch, tick)
}

export async function pullChanges<T>(context: SyncContext<T>, scope: PullScope): Promise<void> {
  const { journal } = context.replica
  const epoch = scope.epoch ?? (await journal.current()).epoch
  for (;;) {
    const asked = await journal.read()
    if (asked?.epoch !== epoch) throw evicted()
    const { changed, removed, cursor, more } = await context.server.changesSince(asked.cursor, scope.signal)
    if (more && equal(cursor, asked.cursor))
      throw badAnswer('changesSince', 'a new cursor when there is more')
    const items: Map<string, T | undefined> = byKey(context, changed)
    for (const id of removed) items.set(String(checkId(id)), undefined)

    let fedAt = 0
    let hasAdvanced = false as boolean
    const step: RecordChange<T> = (record, _, key) => afterChange(record, items.get(key), asked.tick, fedAt)
    await writeInBatches(context, epoch, [...items.keys()], step, {
      // If another pull stored a page meanwhile, nothing tells which is newer: ask again.
      before({ claimedAt, advancedAt, tick }) {
        fedAt = tick
        return claimedAt === asked.claimedAt && advancedAt === asked.advancedAt
          ? { claimedAt: tick }
          : undefined
      },
      after({ advancedAt, tick, floor }) {
        hasAdvanced = advancedAt === asked.advancedAt
        const finished = !more && { floor: Math.max(floor, asked.tick + 1), syncedAt: Date.now() }
        return hasAdvanced ? { cursor, advancedAt: tick, ...finished } : undefined
      },
    })
    if (hasAdvanced && !more) return reconcile(context, epoch, asked.tick)
  }
}

/** After a pull that is complete up to `tick`: chooses between each `item` and its `rival`, and drops removed items. */
async function reconcile<T>({ replica }: SyncContext<T>, epoch: string, tick: number): Promise<void> {
  const keys = await replica.unsettled.keys()
  if (keys.length === 0) return
  // A queued insert may have created an item that is gone again, and its late answer must not revive that.
  const queued = await replica.readMany(epoch, await replica.outbox.keys())
  const mayForget = ![...queued.values()].some(({ edits }) => edits?.[0]?.type === 'insert')
  await inParallel(keys, STORE_CONCURRENCY, async (key) => {
    if ((await replica.read(epoch, key)).rival) {
      // Had the server's item changed after the rival, this pull would have said so.
      await replica.write(epoch, [key], (record) =>
        record.rival && record.tick <= tick
          ? { ...record, item: record.rival.item, rival: undefined }
          : record,
      )
    }
    if (mayForget) {
      await replica.drop(
        key,
        (record) =>
          record.epoch === epoch &&
          record.tick <= tick &&
          isUnsettled(record) &&
          !record.rival &&
          !belongsInOutbox(record),
      )
    }
    await replica.reviewUnsettled(key)
  })
}

function byKey<T>({ settings }: SyncContext<T>, items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [String(settings.idOf(item)), item]))
}

async function writeInBatches<T>(
  { replica, server }: SyncContext<T>,
  epoch: string,
  keys: string[],
  step: RecordChange<T>,
  { before, after }: JournalHooks & { after: JournalChange },
): Promise<void> {
  if (keys.length === 0) await replica.journal.change(epoch, after)
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    server.assertOpen()
    const end = start + BATCH_SIZE
    const hooks = { ...(start === 0 && { before }), ...(end >= keys.length && { after }) }
    if (!(await replica.write(epoch, keys.slice(start, end), step, hooks))) return
  }
}
