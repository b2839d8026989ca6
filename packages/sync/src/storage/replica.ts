import type { CachedValue, CacheGroup } from '@rxstash/core'
import { inParallel } from '@rxstash/core/adapter'
import { evicted, hasCode } from '../errors/interruptions.js'
import {
  afterMove,
  belongsInOutbox,
  isMoving,
  isUnsettled,
  type ItemRecord,
  EMPTY_RECORD,
} from '../items/record.js'
import { updateIfChanged } from './update-if-changed.js'
import { metadataOptions, recordOptions } from './entry-options.js'
import { type JournalChange, Journal, type JournalState } from './journal.js'
import { KeyIndex } from './key-index.js'

/** Enough for a store to commit many writes together. */
export const STORE_CONCURRENCY = 250
/** How long a temporary id leads to the assigned one. */
const ID_FORWARDING_MS = 30 * 864e5

/** Gives the next state of a record, or the same object to leave it. It may run again. */
export type RecordChange<T> = (record: ItemRecord<T>, journal: JournalState, key: string) => ItemRecord<T>

/** Changes to the journal that are committed together with the start or the end of a write. */
export interface JournalHooks {
  /** If it declines, nothing is written. */
  readonly before?: JournalChange
  /** Made only once every record is stored. */
  readonly after?: JournalChange
}

/** The stored side of a collection. */
export class Replica<T> {
  readonly journal: Journal
  readonly outbox: KeyIndex
  readonly unsettled: KeyIndex
  readonly metadata: CacheGroup
  private readonly items: CacheGroup

  constructor(group: CacheGroup) {
    this.items = group.group('items', recordOptions(group))
    this.metadata = group.group('sync', metadataOptions(group))
    this.journal = new Journal(this.metadata.value('journal'))
    this.outbox = new KeyIndex(this.metadata.group('outbox'))
    this.unsettled = new KeyIndex(this.metadata.group('unsettled'))
  }

  async keys(): Promise<string[]> {
    return (await this.items.keys()) as string[]
  }

  /** A record as the store holds it. It is read through an update, since only that bypasses a memory tier. */
  async read(epoch: string | undefined, key: string): Promise<ItemRecord<T>> {
    let record = EMPTY_RECORD as ItemRecord<T>
    await updateIfChanged(this.entry(key), (stored) => void (record = stored ?? EMPTY_RECORD))
    if (record.epoch === undefined) return EMPTY_RECORD
    if (record.epoch !== epoch) {
      if (record.epoch !== (await this.journal.read())?.epoch)
        await this.drop(key, (now) => now.epoch === record.epoch)
      return EMPTY_RECORD
    }
    if (isExpiredForwarder(record)) await this.drop(key, isExpiredForwarder)
    return record
  }

  /** Records for showing: a move to an assigned id looks finished. */
  async readMany(epoch: string | undefined, keys: Iterable<string>): Promise<Map<string, ItemRecord<T>>> {
    const records = new Map<string, ItemRecord<T>>()
    await inParallel([...keys], STORE_CONCURRENCY, async (key) =>
      records.set(key, await this.read(epoch, key)),
    )
    await inParallel(
      [...records.values()].filter(({ moved }) => moved),
      STORE_CONCURRENCY,
      async (source) => {
        const key = String(source.moved?.to)
        const target = await this.read(epoch, key)
        records.set(key, isMoving(source) ? afterMove(target, source) : target)
      },
    )
    return records
  }

  /** Applies `step` to each record atomically, and tells observers. It is false if `before` declined. */
  async write(
    epoch: string,
    keys: readonly string[],
    step: RecordChange<T>,
    { before, after }: JournalHooks = {},
  ): Promise<boolean> {
    const journal = await this.journal.begin(epoch, keys, before)
    if (!journal) return false
    let closing: JournalChange | undefined
    try {
      await inParallel(keys, STORE_CONCURRENCY, (key) => this.writeOne(journal, key, step))
      closing = after
      return true
    } finally {
      await this.journal.end(epoch, { tick: journal.tick, keys }, closing).catch(async (error: unknown) => {
        // An eviction came between the steps, and may have missed what was written.
        if (hasCode(error, 'EVICTED'))
          await inParallel(keys, STORE_CONCURRENCY, (key) => this.undo(epoch, key))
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
      return record !== EMPTY_RECORD && isUnsettled(record)
    })
  }

  private async readCurrent(key: string): Promise<ItemRecord<T>> {
    return this.read((await this.journal.read())?.epoch, key)
  }

  private async writeOne(journal: JournalState, key: string, step: RecordChange<T>): Promise<void> {
    const { epoch } = journal
    const added = new Set<KeyIndex>()
    let endedEpoch: string | undefined
    for (;;) {
      let prepare = undefined as (() => Promise<unknown>) | undefined
      let indexes: KeyIndex[] = []
      const written = await updateIfChanged(this.entry(key), (stored) => {
        if (stored && stored.epoch !== epoch && stored.epoch !== endedEpoch) {
          // One of the two epochs is over.
          prepare = async () => {
            if ((await this.journal.read())?.epoch !== epoch) throw evicted()
            endedEpoch = stored.epoch
          }
          return undefined
        }
        const record = stored?.epoch === epoch ? stored : EMPTY_RECORD
        const next = step(record, journal, key)
        if (next === record) return undefined
        indexes = this.indexesJoined(record, next)
        if (indexes.every((index) => added.has(index))) return toStored(next, epoch)
        prepare = () => Promise.all(indexes.map((index) => index.add(key).then(() => added.add(index))))
        return undefined
      })
      // A key is added before the write in case of a kill, and after it in case of a review in between.
      if (written) await Promise.all(indexes.map((index) => index.add(key)))
      if (!prepare) return
      await prepare()
    }
  }

  private indexesJoined(before: ItemRecord<T>, after: ItemRecord<T>): KeyIndex[] {
    const needsReconciling = (record: ItemRecord<T>): boolean =>
      record !== EMPTY_RECORD &&
      isUnsettled(record) &&
      (record.rival !== undefined || !belongsInOutbox(record))
    return [
      ...(belongsInOutbox(after) && !belongsInOutbox(before) ? [this.outbox] : []),
      ...(needsReconciling(after) && !needsReconciling(before) ? [this.unsettled] : []),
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

function isExpiredForwarder(record: ItemRecord<unknown>): boolean {
  return (
    record.moved !== undefined && !belongsInOutbox(record) && Date.now() - record.moved.at > ID_FORWARDING_MS
  )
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
