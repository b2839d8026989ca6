import type { MaybePromise } from '../contracts/store.js'
import { KeyQueue } from '../runtime/key-queue.js'
import { run, type Steps } from '../runtime/steps.js'

/** Orders this process's operations on a store: those on one key among themselves, and bulk evictions among them all. */
export class OperationQueue {
  private readonly keys = new KeyQueue()
  /** For each key, how many of its jobs change what a read gives. */
  private readonly writes = new Map<string, number>()
  /** The end of each bulk operation, and its prefix. */
  private readonly bulks = new Map<Promise<unknown>, string>()

  /** Runs `job` after the earlier work on `key`, and at once if there is none. */
  run<T>(key: string, job: Steps<T>): MaybePromise<T> {
    const bulks = this.bulksOver(key)
    return this.keys.run(key, () => (bulks ? bulks.then(() => run(job)) : run(job)))
  }

  /** {@link run} for a job that reads must wait for. */
  write<T>(key: string, job: Steps<T>): MaybePromise<T> {
    this.countWrite(key, 1)
    return this.run(key, this.uncountAfter(key, job))
  }

  /** A promise for the end of the writes to `key` asked for so far, if there are any. */
  pendingWrites(key: string): Promise<unknown> | undefined {
    if (this.writes.size === 0 || !this.writes.has(key)) return this.bulksOver(key)
    const bulks = this.bulksOver(key)
    return Promise.resolve(this.keys.run(key, () => bulks))
  }

  /** Runs `job` after the earlier work on all keys under `prefix`, and before any later work on them. */
  bulk<T>(prefix: string, job: () => Promise<T>): Promise<T> {
    const result = this.idle(prefix).then(job)
    const forget = (): boolean => this.bulks.delete(done)
    const done: Promise<unknown> = result.then(forget, forget)
    this.bulks.set(done, prefix)
    return result
  }

  /** A promise for the end of all the work under `prefix` asked for so far. */
  idle(prefix: string): Promise<unknown> {
    const bulks = this.bulksWhere((other) => other.startsWith(prefix) || prefix.startsWith(other))
    return Promise.all([this.keys.idle(prefix), bulks])
  }

  private *uncountAfter<T>(key: string, job: Steps<T>): Steps<T> {
    try {
      return yield* job
    } finally {
      this.countWrite(key, -1)
    }
  }

  private countWrite(key: string, change: 1 | -1): void {
    const count = (this.writes.get(key) ?? 0) + change
    if (count > 0) this.writes.set(key, count)
    else this.writes.delete(key)
  }

  private bulksOver(key: string): Promise<unknown> | undefined {
    return this.bulks.size > 0 ? this.bulksWhere((prefix) => key.startsWith(prefix)) : undefined
  }

  private bulksWhere(test: (prefix: string) => boolean): Promise<unknown> | undefined {
    const ends = [...this.bulks].filter(([, prefix]) => test(prefix)).map(([done]) => done)
    return ends.length > 0 ? Promise.all(ends) : undefined
  }
}
