import type { Subscriber } from 'rxjs'
import { ignore } from '../errors/ignore.js'
import { hasCode } from '../errors/interruptions.js'
import type { Journal, JournalState } from '../storage/journal.js'
import type { Records } from './read-records.js'

const POLL_MS = 150
const SLOW_WRITE_MS = 1000
/** A write that stays open for this long is logged on behalf of its process, which is probably dead. */
const ABANDONED_MS = 10_000

/** The records that an observer has yet to see. */
export interface RecordUpdate<T> {
  /** Whether `records` is all that there is, rather than what changed. */
  readonly isComplete: boolean
  readonly records: Records<T>
  readonly syncedAt: number | undefined
}

interface Source<T> {
  readonly journal: Journal
  allKeys(): Promise<string[]>
  read(epoch: string | undefined, keys: Iterable<string>): Promise<Records<T>>
}

/** Keeps one observer up to date, reading only the records that the journal names. */
export class JournalWatcher<T> {
  readonly #source: Source<T>
  #seen: { epoch: string | undefined; logged: number } | undefined
  readonly #dirtyKeys = new Set<string>()
  #openSince = new Map<number, number>()
  #last = Promise.resolve()
  #isQueued = false
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(
    source: Source<T>,
    readonly subscriber: Subscriber<RecordUpdate<T>>,
  ) {
    this.#source = source
    subscriber.add(() => {
      clearTimeout(this.#timer)
    })
    subscriber.add(
      source.journal.observe().subscribe({
        next: () => void this.catchUp([]),
        error: (error: unknown) => {
          subscriber.error(error)
        },
        complete: () => {
          subscriber.complete()
        },
      }),
    )
  }

  /** Resolves once the observer has seen all that is stored now. It does not wait for a first, long read. */
  catchUp(keys: readonly string[]): Promise<void> {
    for (const key of keys) this.#dirtyKeys.add(key)
    if (!this.#isQueued) {
      this.#isQueued = true
      this.#last = this.#last
        .then(() => this.#readChanges())
        .catch((error: unknown) => {
          this.#fail(error)
        })
    }
    return this.#seen ? this.#last : Promise.resolve()
  }

  async #readChanges(): Promise<void> {
    this.#isQueued = false
    if (this.subscriber.closed) return
    const dirtyKeys = [...this.#dirtyKeys]
    this.#dirtyKeys.clear()
    const state = await this.#source.journal.read()
    const { epoch, log = [], logged = 0, open = [], syncedAt } = state ?? {}
    const behind = this.#seen && this.#seen.epoch === epoch ? logged - this.#seen.logged : Infinity
    const isComplete = behind > log.length
    // A write is shown whole, at its end, unless it stays open for so long that its process may have died.
    const overdue = open.filter(
      ({ tick }) => performance.now() - (this.#openSince.get(tick) ?? Infinity) >= SLOW_WRITE_MS,
    )
    const keys = isComplete
      ? await this.#source.allKeys()
      : [...dirtyKeys, ...log.slice(log.length - behind).flat(), ...overdue.flatMap((write) => write.keys)]
    const records = await this.#source.read(epoch, keys)
    this.#seen = { epoch, logged }
    if (state) this.#watchOpenWrites(state)
    this.subscriber.next({ isComplete, records, syncedAt })
  }

  #watchOpenWrites({ epoch, open }: JournalState): void {
    const now = performance.now()
    this.#openSince = new Map(open.map(({ tick }) => [tick, this.#openSince.get(tick) ?? now]))
    for (const write of open) {
      if (now - (this.#openSince.get(write.tick) ?? now) > ABANDONED_MS)
        this.#source.journal.end(epoch, write).catch(ignore)
    }
    if (open.length > 0) this.#pollLater()
  }

  /** Once there is something to show, an outage only delays the observer. */
  #fail(error: unknown): void {
    if (hasCode(error, 'CLOSED')) this.subscriber.complete()
    else if (this.#seen && hasCode(error, 'STORE_FAILED')) {
      this.#seen.logged = -Infinity
      this.#pollLater()
    } else this.subscriber.error(error)
  }

  #pollLater(): void {
    clearTimeout(this.#timer)
    if (!this.subscriber.closed) this.#timer = setTimeout(() => void this.catchUp([]), POLL_MS)
  }
}
