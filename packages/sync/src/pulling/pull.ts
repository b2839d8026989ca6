// Bringing the server's items into the store. None of this touches an unsent edit.
import type { ListOptions } from '../contracts/options.js'
import type { Id } from '../contracts/remote.js'
import { inParallel } from '../flow/concurrency.js'
import { evicted } from '../flow/interruptions.js'
import { equal } from '../items/data.js'
import { checkId } from '../items/identity.js'
import { belongsInOutbox, fed, isUnsettled, listed } from '../items/record.js'
import type { Link } from '../remote/link.js'
import { badAnswer } from '../remote/server.js'
import type { Change } from '../storage/journal.js'
import { type Brackets, type Step, WIDTH } from '../storage/replica.js'

/** How many records are written between two entries of the journal. */
const BATCH = 1000

/** What ends a pull early. */
export interface Bounds {
  readonly signal?: AbortSignal
  /** The epoch in which it was asked for, if that was earlier. It stores nothing in another. */
  readonly epoch?: string
}

export async function pullOne<T>({ replica, server }: Link<T>, id: Id, bounds: Bounds): Promise<void> {
  const { epoch, tick } = await replica.journal.tick(bounds.epoch)
  const item = await server.getOne(id, bounds.signal)
  await replica.write(epoch, [String(id)], (record, { floor }) =>
    tick < floor ? record : listed(record, item, tick),
  )
}

export async function pullListing<T>(
  link: Link<T>,
  { query, filter }: ListOptions<T>,
  bounds: Bounds,
): Promise<void> {
  const { replica, server, settings } = link
  const { epoch, tick } = await replica.journal.tick(bounds.epoch)
  const items = byKey(link, await server.getAll(query, bounds.signal))
  const isFull = query === undefined && !filter
  const keys = new Set([...items.keys(), ...(isFull || filter ? await replica.keys() : [])])
  const step: Step<T> = (record, { floor }, key) => {
    const item = items.get(key)
    if (tick < floor) return record
    if (item === undefined && (record.item === undefined || (filter && !filter(record.item)))) return record
    // The floor will keep older listings away from what a full one leaves as it is.
    return isFull && equal(item, record.item) ? record : listed(record, item, tick)
  }
  const after: Change = ({ floor }) =>
    query === undefined ? { floor: isFull ? Math.max(floor, tick) : floor, syncedAt: Date.now() } : undefined
  await writeInBatches(link, epoch, [...keys], step, { after })
  if (isFull && !settings.remote.changesSince) await settle(link, epoch, tick)
}

export async function pullChanges<T>(link: Link<T>, bounds: Bounds): Promise<void> {
  const { journal } = link.replica
  const epoch = bounds.epoch ?? (await journal.current()).epoch
  for (;;) {
    const asked = await journal.read()
    if (asked?.epoch !== epoch) throw evicted()
    const { changed, removed, cursor, more } = await link.server.changesSince(asked.cursor, bounds.signal)
    if (more && equal(cursor, asked.cursor))
      throw badAnswer('changesSince', 'a new cursor when there is more')
    const items: Map<string, T | undefined> = byKey(link, changed)
    for (const id of removed) items.set(String(checkId(id)), undefined)

    let fedAt = 0
    let hasAdvanced = false as boolean
    const step: Step<T> = (record, _, key) => fed(record, items.get(key), asked.tick, fedAt)
    await writeInBatches(link, epoch, [...items.keys()], step, {
      // If another pull took up a page meanwhile, nothing tells which is newer: ask again.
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
    if (hasAdvanced && !more) return settle(link, epoch, asked.tick)
  }
}

/** After a pull that has told all up to `tick`: decides between rivals, and forgets removed items. */
async function settle<T>({ replica }: Link<T>, epoch: string, tick: number): Promise<void> {
  const keys = await replica.unsettled.keys()
  if (keys.length === 0) return
  // A queued insert may have created an item that is gone again, and its late answer must not revive that.
  const queued = await replica.readMany(epoch, await replica.outbox.keys())
  const mayForget = ![...queued.values()].some(({ edits }) => edits?.[0]?.type === 'insert')
  await inParallel(keys, WIDTH, async (key) => {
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

function byKey<T>({ settings }: Link<T>, items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [String(settings.idOf(item)), item]))
}

async function writeInBatches<T>(
  { replica, server }: Link<T>,
  epoch: string,
  keys: string[],
  step: Step<T>,
  { before, after }: Brackets & { after: Change },
): Promise<void> {
  if (keys.length === 0) await replica.journal.change(epoch, after)
  for (let start = 0; start < keys.length; start += BATCH) {
    server.assertOpen()
    const end = start + BATCH
    const brackets = { ...(start === 0 && { before }), ...(end >= keys.length && { after }) }
    if (!(await replica.write(epoch, keys.slice(start, end), step, brackets))) return
  }
}
