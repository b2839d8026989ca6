import type { CachedValue, CacheGroup } from '@rxstash/core'
import { inParallel } from '../flow/concurrency.js'
import { evicted, hasCode } from '../flow/interruptions.js'
import { adopted, belongsInOutbox, isMoving, isUnsettled, type ItemRecord, NOTHING } from '../items/record.js'
import { amend } from './amend.js'
import { bookkeeping, recordOptions } from './entry-options.js'
import { type Change, Journal, type JournalState } from './journal.js'
import { KeySet } from './key-set.js'

/** Enough for a store to commit many writes together. */
export const WIDTH = 250
/** How long a temporary id leads to the assigned one. */
const FORWARD_MS = 30 * 864e5

/** Gives the next state of a record, or the same object to leave it. It may run again. */
export type Step<T> = (record: ItemRecord<T>, journal: JournalState, key: string) => ItemRecord<T>

/** Changes to the journal that share the commits around a write. */
export interface Brackets {
  /** If it declines, nothing is written. */
  readonly before?: Change
  /** Made only once every record is stored. */
  readonly after?: Change
}

/** The stored side of a collection. */
export class Replica<T> {
  readonly journal: Journal
  readonly outbox: KeySet
  readonly unsettled: KeySet
  readonly books: CacheGroup
  private readonly items: CacheGroup

  constructor(group: CacheGroup) {
    this.items = group.group('items', recordOptions(group))
    this.books = group.group('sync', bookkeeping(group))
    this.journal = new Journal(this.books.value('journal'))
    this.outbox = new KeySet(this.books.group('outbox'))
    this.unsettled = new KeySet(this.books.group('unsettled'))
  }

  async keys(): Promise<string[]> {
    return (await this.items.keys()) as string[]
  }

  /** A record as the store holds it. Only an edit is sure to read past a memory tier. */
  async read(epoch: string | undefined, key: string): Promise<ItemRecord<T>> {
    let record = NOTHING as ItemRecord<T>
    await amend(this.entry(key), (stored) => void (record = stored ?? NOTHING))
    if (record.epoch === undefined) return NOTHING
    if (record.epoch !== epoch) {
      if (record.epoch !== (await this.journal.read())?.epoch)
        await this.drop(key, (now) => now.epoch === record.epoch)
      return NOTHING
    }
    if (isOldForwarder(record)) await this.drop(key, isOldForwarder)
    return record
  }

  /** Records for showing: a move to an assigned id looks finished. */
  async readMany(epoch: string | undefined, keys: Iterable<string>): Promise<Map<string, ItemRecord<T>>> {
    const records = new Map<string, ItemRecord<T>>()
    await inParallel(keys, WIDTH, async (key) => records.set(key, await this.read(epoch, key)))
    await inParallel(
      [...records.values()].filter(({ moved }) => moved),
      WIDTH,
      async (source) => {
        const key = String(source.moved?.to)
        const target = await this.read(epoch, key)
        records.set(key, isMoving(source) ? adopted(target, source) : target)
      },
    )
    return records
  }

  /** Takes each record a step further, atomically, and tells observers. It is false if `before` declined. */
  async write(
    epoch: string,
    keys: readonly string[],
    step: Step<T>,
    { before, after }: Brackets = {},
  ): Promise<boolean> {
    const journal = await this.journal.begin(epoch, keys, before)
    if (!journal) return false
    let closing: Change | undefined
    try {
      await inParallel(keys, WIDTH, (key) => this.writeOne(journal, key, step))
      closing = after
      return true
    } finally {
      await this.journal.end(epoch, { tick: journal.tick, keys }, closing).catch(async (error: unknown) => {
        // An eviction came between the steps, and may have missed what was written.
        if (hasCode(error, 'EVICTED')) await inParallel(keys, WIDTH, (key) => this.undo(epoch, key))
        throw error
      })
    }
  }

  drop(key: string, test: (record: ItemRecord<T>) => boolean): Promise<void> {
    return this.entry(key).evictIf(test)
  }

  /** Takes a record out of the outbox if it has nothing more to send or report. */
  reviewOutbox(key: string): Promise<void> {
    return this.outbox.review(key, async () => belongsInOutbox(await this.readCurrent(key)))
  }

  reviewUnsettled(key: string): Promise<void> {
    return this.unsettled.review(key, async () => {
      const record = await this.readCurrent(key)
      return record !== NOTHING && isUnsettled(record)
    })
  }

  private async readCurrent(key: string): Promise<ItemRecord<T>> {
    return this.read((await this.journal.read())?.epoch, key)
  }

  private async writeOne(journal: JournalState, key: string, step: Step<T>): Promise<void> {
    const { epoch } = journal
    const added = new Set<KeySet>()
    let endedEpoch: string | undefined
    for (;;) {
      let prepare = undefined as (() => Promise<unknown>) | undefined
      let sets: KeySet[] = []
      const written = await amend(this.entry(key), (stored) => {
        if (stored && stored.epoch !== epoch && stored.epoch !== endedEpoch) {
          // One of the two epochs is over.
          prepare = async () => {
            if ((await this.journal.read())?.epoch !== epoch) throw evicted()
            endedEpoch = stored.epoch
          }
          return undefined
        }
        const record = stored?.epoch === epoch ? stored : NOTHING
        const next = step(record, journal, key)
        if (next === record) return undefined
        sets = this.setsJoined(record, next)
        if (sets.every((set) => added.has(set))) return toStored(next, epoch)
        prepare = () => Promise.all(sets.map((set) => set.add(key).then(() => added.add(set))))
        return undefined
      })
      // A key is added before the write in case of a kill, and after it in case of a review in between.
      if (written) await Promise.all(sets.map((set) => set.add(key)))
      if (!prepare) return
      await prepare()
    }
  }

  private setsJoined(before: ItemRecord<T>, after: ItemRecord<T>): KeySet[] {
    const isLoose = (record: ItemRecord<T>): boolean =>
      record !== NOTHING && isUnsettled(record) && (record.rival !== undefined || !belongsInOutbox(record))
    return [
      ...(belongsInOutbox(after) && !belongsInOutbox(before) ? [this.outbox] : []),
      ...(isLoose(after) && !isLoose(before) ? [this.unsettled] : []),
    ]
  }

  private async undo(epoch: string, key: string): Promise<void> {
    await this.drop(key, (record) => record.epoch === epoch)
    await Promise.all([this.reviewOutbox(key), this.reviewUnsettled(key)])
  }

  private entry(key: string): CachedValue<ItemRecord<T>> {
    return this.items.value(key)
  }
}

function isOldForwarder(record: ItemRecord<unknown>): boolean {
  return record.moved !== undefined && !belongsInOutbox(record) && Date.now() - record.moved.at > FORWARD_MS
}

/** The record in `epoch`, without its empty fields. */
function toStored<T>(record: ItemRecord<T>, epoch: string): ItemRecord<T> {
  const stored: Partial<Record<keyof ItemRecord<T>, unknown>> = {}
  for (const name of Object.keys(record) as (keyof ItemRecord<T>)[]) {
    const value = record[name]
    const isEmpty = value === undefined || (name !== 'item' && Array.isArray(value) && value.length === 0)
    if (!isEmpty) stored[name] = value
  }
  stored.epoch = epoch
  return stored as ItemRecord<T>
}
