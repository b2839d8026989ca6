// Bringing the server's items into the store. None of this touches an unsent edit.
import { RxstashError } from '@rxstash/core'
import { inParallel } from '@rxstash/core/adapter'
import type { ListOptions } from '../contracts/options.js'
import type { Changes, Id } from '../contracts/remote.js'
import { ignore } from '../errors/ignore.js'
import { evicted } from '../errors/interruptions.js'
import { equal } from '../items/data.js'
import { checkId } from '../items/identity.js'
import {
  belongsInOutbox,
  afterChange,
  isUnsettled,
  afterListing,
  type ItemRecord,
  visibleItem,
} from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'
import { UnendedListing } from '../remote/pages.js'
import { badAnswer } from '../remote/server.js'
import type { JournalChange, JournalState } from '../storage/journal.js'
import { type RecordChange, STORE_CONCURRENCY, type WriteOptions } from '../storage/replica.js'

/** How many records are written between two entries of the journal. */
const BATCH_SIZE = 1000

/** What can end a pull early: an abort, or an eviction of the group. */
export interface PullScope {
  readonly signal?: AbortSignal
  /** The epoch in which it was asked for, if that was earlier. It stores nothing in another. */
  readonly epoch?: string
}

/** Brings every item up to date, through `changesSince` or else a full listing. */
export async function pullAll<T>(context: SyncContext<T>, scope: PullScope): Promise<void> {
  const { remote } = context.settings
  if (remote.changesSince) await pullChanges(context, scope)
  else if (remote.getAll) await pullListing(context, {}, scope)
}

export async function pullOne<T>(
  { replica, server }: SyncContext<T>,
  id: Id,
  scope: PullScope,
): Promise<void> {
  const { epoch, tick } = await replica.journal.tick(scope.epoch)
  const item = await server.getOne(id, scope.signal)
  await replica.write(epoch, [String(id)], asListed<T>(tick, new Map([[String(id), item]])))
}

export async function pullListing<T>(
  context: SyncContext<T>,
  options: ListOptions<T>,
  scope: PullScope,
): Promise<void> {
  const { replica, server } = context
  const asked = await replica.journal.tick(scope.epoch)
  // A live stream never ends, so its items are shown without waiting. As it may be a page, it removes none.
  const storePage = (rows: readonly T[]): Promise<void> => storeListing(context, asked, rows, { query: true })
  try {
    const rows = await server.getAll(
      options.query,
      scope.signal,
      (page) => void storePage(page).catch(ignore),
    )
    await storeListing(context, asked, rows, options)
  } catch (error) {
    const page = error instanceof UnendedListing && (error as UnendedListing<T>).onlyPage
    if (!page) throw error
    await storePage(page)
    replica.report('', error)
  }
}

async function storeListing<T>(
  context: SyncContext<T>,
  { epoch, tick }: JournalState,
  rows: readonly T[],
  { query, filter }: ListOptions<T>,
): Promise<void> {
  const { replica, settings } = context
  // Taking a listing in which no row has an id as empty would remove every item.
  const items = byKey(context, rows, true)
  const isFull = query === undefined && !filter
  function changes(record: ItemRecord<T>, key: string): boolean {
    const item = items.get(key)
    if (item !== undefined) return !equal(item, record.item)
    return record.item !== undefined && (!filter || filter(record.item))
  }
  const candidates = new Set([...items.keys(), ...(isFull || filter ? await replica.keys() : [])])
  const keys = await keysWhere(context, epoch, candidates, changes)
  // A full listing raises `floor`, which protects the records that it leaves unchanged from older listings.
  const step = asListed(tick, items, changes)
  const after: JournalChange = ({ floor }) =>
    query === undefined ? { floor: isFull ? Math.max(floor, tick) : floor, syncedAt: Date.now() } : undefined
  await writeInBatches(context, epoch, keys, step, { after })
  if (isFull && !settings.remote.changesSince) await reconcile(context, epoch, tick)
}

/** Brings the items that are held up to date from a listing, and neither adds nor removes any. */
export async function pullHeld<T>(context: SyncContext<T>, scope: PullScope): Promise<void> {
  const { epoch, tick } = await context.replica.journal.tick(scope.epoch)
  const items = byKey(context, await context.server.getAll(undefined, scope.signal), false)
  const changes = (record: ItemRecord<T>, key: string): boolean =>
    visibleItem(record) !== undefined && !equal(items.get(key), record.item)
  const step = asListed(tick, items, changes)
  await writeInBatches(context, epoch, await keysWhere(context, epoch, items.keys(), changes), step, {})
}

/** Stores changes that the server pushed at `tick`. The next pull still brings them, in case one was missed. */
export async function storePushed<T>(
  context: SyncContext<T>,
  { epoch, tick }: JournalState,
  changes: Pick<Changes<T>, 'changed' | 'removed'>,
): Promise<void> {
  const items = changesByKey(context, changes)
  await writeInBatches(context, epoch, [...items.keys()], asListed(tick, items), {})
}

async function pullChanges<T>(context: SyncContext<T>, scope: PullScope): Promise<void> {
  const { journal } = context.replica
  const epoch = scope.epoch ?? (await journal.current()).epoch
  for (let mayReset = true; ;) {
    const asked = await journal.read()
    if (asked?.epoch !== epoch) throw evicted()
    const page = await context.server.changesSince(asked.cursor, scope.signal).catch((error: unknown) => {
      if (!mayReset || asked.cursor === undefined || !context.settings.isCursorExpired(error)) throw error
    })
    if (!page) {
      mayReset = false
      await journal.change(epoch, ({ advancedAt, tick }) =>
        advancedAt === asked.advancedAt ? { cursor: undefined, advancedAt: tick, resetAt: tick } : undefined,
      )
      continue
    }
    const { cursor, more } = page
    if (more && equal(cursor, asked.cursor))
      throw badAnswer('changesSince', 'a new cursor when there is more')
    const items = changesByKey(context, page)
    // An edit's answer must know that the feed has named its item, and so must a reset.
    const namesAll = asked.resetAt !== undefined || !context.settings.queues
    const matters = (record: ItemRecord<T>, key: string): boolean =>
      isUnsettled(record) || belongsInOutbox(record) || !equal(record.item, items.get(key))
    const keys = namesAll ? [...items.keys()] : await keysWhere(context, epoch, items.keys(), matters)

    let fedAt = 0
    let hasAdvanced = false as boolean
    const step: RecordChange<T> = (record, _, key) => afterChange(record, items.get(key), asked.tick, fedAt)
    await writeInBatches(context, epoch, keys, step, {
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
    if (!hasAdvanced || more) continue
    if (asked.resetAt !== undefined) await finishReset(context, epoch, asked.resetAt)
    return reconcile(context, epoch, asked.tick)
  }
}

/** Removes the items that a feed from its very start has not named. Their queued edits stay. */
async function finishReset<T>(context: SyncContext<T>, epoch: string, resetAt: number): Promise<void> {
  const isGone = ({ item, tick, fedAt = 0 }: ItemRecord<T>): boolean =>
    item !== undefined && Math.max(tick, fedAt) < resetAt
  const keys = await keysWhere(context, epoch, await context.replica.keys(), isGone)
  const step: RecordChange<T> = (record) =>
    isGone(record) ? { ...afterListing(record, undefined, resetAt), rival: undefined } : record
  const after: JournalChange = (state) => (state.resetAt === resetAt ? { resetAt: undefined } : undefined)
  await writeInBatches(context, epoch, keys, step, { after })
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

/** Stores the answer to a request made at `tick`, where it `changes` a record, unless a later pull has outdated it. */
function asListed<T>(
  tick: number,
  items: ReadonlyMap<string, T | undefined>,
  changes: (record: ItemRecord<T>, key: string) => boolean = () => true,
): RecordChange<T> {
  return (record, { floor }, key) =>
    tick < floor || !changes(record, key) ? record : afterListing(record, items.get(key), tick)
}

/** A row without an id is reported and left out. With `needsOne`, it is an error if no row has one. */
function byKey<T>(
  { settings, replica }: SyncContext<T>,
  items: readonly T[],
  needsOne: boolean,
): Map<string, T> {
  const found = new Map<string, T>()
  for (const [index, item] of items.entries()) {
    try {
      found.set(String(settings.idOf(item)), item)
    } catch (cause) {
      if (needsOne && found.size === 0 && index === items.length - 1) throw cause
      replica.report(
        '',
        new RxstashError('BAD_REMOTE_ANSWER', 'An item from the server has no id.', { cause }),
      )
    }
  }
  return found
}

function changesByKey<T>(
  context: SyncContext<T>,
  { changed = [], removed = [] }: Pick<Changes<T>, 'changed' | 'removed'>,
): Map<string, T | undefined> {
  // If several rows all lack an id, the fault is not theirs, and the cursor must not pass them.
  const items: Map<string, T | undefined> = byKey(context, changed, changed.length > 1)
  for (const id of removed) items.set(String(checkId(id)), undefined)
  return items
}

/** Only the keys of a write are logged, so finding those that change first spares observers the rest. */
async function keysWhere<T>(
  { replica }: SyncContext<T>,
  epoch: string,
  keys: Iterable<string>,
  test: (record: ItemRecord<T>, key: string) => boolean,
): Promise<string[]> {
  const found: string[] = []
  await inParallel(keys, STORE_CONCURRENCY, async (key) => {
    if (test(await replica.read(epoch, key), key)) found.push(key)
  })
  return found
}

async function writeInBatches<T>(
  { replica, server }: SyncContext<T>,
  epoch: string,
  keys: string[],
  step: RecordChange<T>,
  { before, after }: WriteOptions,
): Promise<void> {
  if (keys.length === 0 && after) await replica.journal.change(epoch, after)
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    server.assertOpen()
    const end = start + BATCH_SIZE
    const hooks = { ...(start === 0 && { before }), ...(end >= keys.length && { after }) }
    if (!(await replica.write(epoch, keys.slice(start, end), step, { ...hooks, skipsInvalid: true }))) return
  }
}
