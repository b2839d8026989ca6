import type { CachedValue, CacheGroup } from '@rxstash/core'
import { inParallel, reportEntryError } from '@rxstash/core/adapter'
import { evicted, hasCode } from '../errors/interruptions.js'
import { afterMove } from '../items/edit-queue.js'
import { belongsInOutbox, isMoving, isUnsettled, type ItemRecord, EMPTY_RECORD } from '../items/record.js'
import { isFaultOfRecord } from './damage.js'
import { updateIfChanged } from './update-if-changed.js'
import { metadataOptions, recordOptions } from './entry-options.js'
import { type JournalChange, Journal, type JournalState, type Salvage } from './journal.js'
import { KeyIndex } from './key-index.js'

/** Enough for a store to commit many writes together. */
export const STORE_CONCURRENCY = 250
/** How long a temporary id leads to the assigned one. */
const ID_FORWARDING_MS = 30 * 864e5

/** What reading gives for a record that cannot be read. It shows no item, and keeps its place in the outbox. */
const UNREADABLE: ItemRecord<never> = { ...EMPTY_RECORD }

/** Gives the next state of a record, or the same object to leave it. It may run again. */
export type RecordChange<T> = (record: ItemRecord<T>, journal: JournalState, key: string) => ItemRecord<T>

/** `before` and `after` are changes to the journal, committed together with the start and the end of a write. */
export interface WriteOptions {
  /** If it declines, nothing is written. */
  readonly before?: JournalChange
  /** Made only once every record is stored. */
  readonly after?: JournalChange
  /** Reports and leaves out a record that would fail the schema, or that cannot be read and may hold edits. */
  readonly skipsInvalid?: boolean
}

/** The stored side of a collection. */
export class Replica<T> {
  readonly journal: Journal
  readonly outbox: KeyIndex
  readonly unsettled: KeyIndex
  readonly metadata: CacheGroup
  readonly #items: CacheGroup
  readonly #migrates: boolean
  /** The unreadable records that have been reported. */
  readonly #reported = new Set<string>()

  constructor(group: CacheGroup) {
    this.#items = group.group('items', recordOptions(group))
    this.metadata = group.group('sync', metadataOptions(group))
    this.journal = new Journal(this.metadata.value('journal'), () => this.#salvage())
    this.#migrates = group.shape.migrate !== undefined
    this.outbox = new KeyIndex(this.metadata.group('outbox'))
    this.unsettled = new KeyIndex(this.metadata.group('unsettled'))
  }

  async keys(): Promise<string[]> {
    return (await this.#items.keys()) as string[]
  }

  /** A record as the store holds it. It is read through an update, since only that bypasses a memory tier. */
  async read(epoch: string | undefined, key: string): Promise<ItemRecord<T>> {
    const record = await this.#readAny(key)
    if (record.epoch === undefined) return record === UNREADABLE ? record : EMPTY_RECORD
    if (record.epoch !== epoch) {
      if (record.epoch !== (await this.journal.read())?.epoch)
        await this.drop(key, (now) => now.epoch === record.epoch)
      return EMPTY_RECORD
    }
    if (isExpiredTrace(record)) await this.drop(key, isExpiredTrace)
    return record
  }

  /** Records for showing. An item that is moving is first stored under its assigned id, where edits will look for it. */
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
        const hasArrived = epoch === undefined || !isMoving(source) || afterMove(target, source) === target
        records.set(key, hasArrived ? target : await this.#adopt(epoch, key, source))
      },
    )
    return records
  }

  /** Applies `step` to each record atomically, and tells observers. It is false if `before` declined. */
  async write(
    epoch: string,
    keys: readonly string[],
    step: RecordChange<T>,
    { before, after, skipsInvalid }: WriteOptions = {},
  ): Promise<boolean> {
    const journal = await this.journal.begin(epoch, keys, before)
    if (!journal) return false
    let closing: JournalChange | undefined
    try {
      await inParallel(keys, STORE_CONCURRENCY, (key) =>
        this.#writeOrReplace(journal, key, step).catch((error: unknown) => {
          if (!skipsInvalid || !isFaultOfRecord(error, this.#migrates)) throw error
          this.report(key, error)
        }),
      )
      closing = after
      return true
    } finally {
      await this.journal.end(epoch, { tick: journal.tick, keys }, closing).catch(async (error: unknown) => {
        // An eviction came between the steps, and may have missed what was written.
        if (hasCode(error, 'EVICTED'))
          await inParallel(keys, STORE_CONCURRENCY, (key) => this.#undo(epoch, key))
        throw error
      })
    }
  }

  drop(key: string, test: (record: ItemRecord<T>) => boolean): Promise<void> {
    return this.#entry(key)
      .evictIf(test)
      .catch((error: unknown) => {
        if (!isFaultOfRecord(error, this.#migrates)) throw error
      })
  }

  /** Shows a failure that the collection goes on past on the cache's `events$`. */
  report(key: string, error: unknown): void {
    reportEntryError(this.#entry(key), error)
  }

  /** Lists these records in the outbox, and gives those that were missing there. */
  async restoreOutbox(keys: readonly string[]): Promise<string[]> {
    const listed = new Set(await this.outbox.keys())
    const missing = keys.filter((key) => !listed.has(key))
    await inParallel(missing, STORE_CONCURRENCY, (key) => this.outbox.add(key))
    return missing
  }

  /** Takes a record out of the outbox if it has nothing more to send or report. */
  reviewOutbox(key: string): Promise<void> {
    return this.outbox.review(key, async () => {
      const record = await this.#readCurrent(key)
      return record === UNREADABLE || belongsInOutbox(record)
    })
  }

  reviewUnsettled(key: string): Promise<void> {
    return this.unsettled.review(key, async () => {
      const record = await this.#readCurrent(key)
      return record !== EMPTY_RECORD && isUnsettled(record)
    })
  }

  async #adopt(epoch: string, key: string, source: ItemRecord<T>): Promise<ItemRecord<T>> {
    await this.write(epoch, [key], (target) => afterMove(target, source), { skipsInvalid: true }).catch(
      (error: unknown) => {
        if (!hasCode(error, 'EVICTED')) throw error
      },
    )
    return this.read(epoch, key)
  }

  async #readCurrent(key: string): Promise<ItemRecord<T>> {
    return this.read((await this.journal.read())?.epoch, key)
  }

  /** The record of whichever epoch. */
  async #readAny(key: string): Promise<ItemRecord<T>> {
    let record = EMPTY_RECORD as ItemRecord<T>
    try {
      await updateIfChanged(this.#entry(key), (stored) => void (record = stored ?? EMPTY_RECORD))
      this.#reported.delete(key)
      return record
    } catch (error) {
      if (!isFaultOfRecord(error, this.#migrates)) throw error
      if (!this.#reported.has(key)) this.report(key, error)
      this.#reported.add(key)
      return UNREADABLE
    }
  }

  /** The epoch that most records have, and their latest tick. */
  async #salvage(): ReturnType<Salvage> {
    const counts = new Map<string, number>()
    let tick = 0
    await inParallel(await this.keys(), STORE_CONCURRENCY, async (key) => {
      const { epoch, edits = [], ...record } = await this.#readAny(key)
      if (epoch !== undefined) counts.set(epoch, (counts.get(epoch) ?? 0) + 1)
      tick = Math.max(tick, record.tick, record.fedAt ?? 0, ...edits.map((edit) => edit.sentAt ?? edit.tick))
    })
    const [epoch] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? []
    return epoch === undefined ? undefined : { epoch, tick }
  }

  /** An unreadable record makes way, unless it may hold edits that a migration could still save. */
  async #writeOrReplace(journal: JournalState, key: string, step: RecordChange<T>): Promise<void> {
    try {
      await this.#writeOne(journal, key, step)
    } catch (error) {
      if (!isFaultOfRecord(error, this.#migrates)) throw error
      const mayGo = hasCode(error, 'DAMAGED_RECORD') || !(await this.outbox.has(key))
      if (!mayGo || (await this.#readAny(key)) !== UNREADABLE) throw error
      await this.#entry(key).evict()
      await this.#writeOne(journal, key, step)
    }
  }

  async #writeOne(journal: JournalState, key: string, step: RecordChange<T>): Promise<void> {
    const { epoch } = journal
    const added = new Set<KeyIndex>()
    let endedEpoch: string | undefined
    for (;;) {
      let prepare = undefined as (() => Promise<unknown>) | undefined
      let indexes: KeyIndex[] = []
      const written = await updateIfChanged(this.#entry(key), (stored) => {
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
        indexes = this.#indexesJoined(record, next)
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

  #indexesJoined(before: ItemRecord<T>, after: ItemRecord<T>): KeyIndex[] {
    const needsReconciling = (record: ItemRecord<T>): boolean =>
      record !== EMPTY_RECORD &&
      isUnsettled(record) &&
      (record.rival !== undefined || !belongsInOutbox(record))
    return [
      ...(belongsInOutbox(after) && !belongsInOutbox(before) ? [this.outbox] : []),
      ...(needsReconciling(after) && !needsReconciling(before) ? [this.unsettled] : []),
    ]
  }

  async #undo(epoch: string, key: string): Promise<void> {
    await this.drop(key, (record) => record.epoch === epoch)
    await Promise.all([this.reviewOutbox(key), this.reviewUnsettled(key)])
  }

  #entry(key: string): CachedValue<ItemRecord<T>> {
    return this.#items.value(key)
  }
}

/** Whether all that the record holds is the fate of a temporary id, from long ago. */
function isExpiredTrace(record: ItemRecord<unknown>): boolean {
  const at = record.moved?.at ?? (record.item === undefined ? record.aborted?.at : undefined)
  return at !== undefined && !belongsInOutbox(record) && Date.now() - at > ID_FORWARDING_MS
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
