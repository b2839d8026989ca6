import type { Subscriber } from 'rxjs'
import { ignore } from '../flow/concurrency.js'
import { hasCode } from '../flow/interruptions.js'
import type { Journal, JournalState } from '../storage/journal.js'
import type { Records } from './reader.js'

const POLL_MS = 150
/** A write that stays open for this long is logged on behalf of its process, which is probably dead. */
const ABANDONED_MS = 10_000

/** What an observer has yet to see. */
export interface News<T> {
  /** Whether `records` is all that there is, rather than what changed. */
  readonly isWhole: boolean
  readonly records: Records<T>
  readonly syncedAt: number | undefined
}

interface Source<T> {
  readonly journal: Journal
  allKeys(): Promise<string[]>
  read(epoch: string | undefined, keys: Iterable<string>): Promise<Records<T>>
}

/** Keeps one observer up with the journal, reading only the records that it names. */
export class Follower<T> {
  private seen: { epoch: string | undefined; logged: number } | undefined
  private readonly suspects = new Set<string>()
  private openSince = new Map<number, number>()
  private last = Promise.resolve()
  private isQueued = false
  private timer: ReturnType<typeof setTimeout> | undefined

  constructor(
    private readonly source: Source<T>,
    readonly subscriber: Subscriber<News<T>>,
  ) {
    subscriber.add(() => {
      clearTimeout(this.timer)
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
    for (const key of keys) this.suspects.add(key)
    if (!this.isQueued) {
      this.isQueued = true
      this.last = this.last
        .then(() => this.look())
        .catch((error: unknown) => {
          this.fail(error)
        })
    }
    return this.seen ? this.last : Promise.resolve()
  }

  private async look(): Promise<void> {
    this.isQueued = false
    if (this.subscriber.closed) return
    const suspects = [...this.suspects]
    this.suspects.clear()
    const state = await this.source.journal.read()
    const { epoch, log = [], logged = 0, open = [], syncedAt } = state ?? {}
    const behind = this.seen && this.seen.epoch === epoch ? logged - this.seen.logged : Infinity
    const isWhole = behind > log.length
    const keys = isWhole
      ? await this.source.allKeys()
      : [...suspects, ...log.slice(log.length - behind).flat(), ...open.flatMap((intent) => intent.keys)]
    const records = await this.source.read(epoch, keys)
    this.seen = { epoch, logged }
    if (state) this.watchOpenWrites(state)
    this.subscriber.next({ isWhole, records, syncedAt })
  }

  private watchOpenWrites({ epoch, open }: JournalState): void {
    const now = performance.now()
    this.openSince = new Map(open.map(({ tick }) => [tick, this.openSince.get(tick) ?? now]))
    for (const intent of open) {
      if (now - (this.openSince.get(intent.tick) ?? now) > ABANDONED_MS)
        this.source.journal.end(epoch, intent).catch(ignore)
    }
    if (open.length > 0) this.lookLater()
  }

  /** Once there is something to show, an outage only delays the observer. */
  private fail(error: unknown): void {
    if (hasCode(error, 'CLOSED')) this.subscriber.complete()
    else if (this.seen && hasCode(error, 'STORE_FAILED')) {
      this.seen.logged = -Infinity
      this.lookLater()
    } else this.subscriber.error(error)
  }

  private lookLater(): void {
    clearTimeout(this.timer)
    if (!this.subscriber.closed) this.timer = setTimeout(() => void this.catchUp([]), POLL_MS)
  }
}
