import type { MaybePromise } from '../contracts/store.js'
import { getOrAdd } from '../runtime/get-or-add.js'
import { KeyQueue } from '../runtime/key-queue.js'
import { isPromise, run, type Steps, wait } from '../runtime/steps.js'

const CALLBACK_WAIT_MS = 1000

/** An eviction of many keys that is under way. */
export interface Sweep {
  readonly prefix: string
  /** Resolves, and never rejects, when it is over. */
  readonly done: Promise<unknown>
  /** Queues its work on one key, unless it has already. */
  reach(key: string): unknown
}

/** Whether a record with these tags is among those that an eviction removes. */
type Covers = (tags: readonly string[]) => boolean

/** A job that may run before its turn. */
interface Overtaker {
  /** Starts it once, and gives `ended`. */
  start(): Promise<unknown>
  /** Set from its start. It never rejects. */
  ended?: Promise<unknown>
  readonly covers: Covers | undefined
}

/**
 * Orders this process's operations on a store, key by key. A sweep holds up no key but the one that it is working on:
 * an operation that comes during a sweep has it reach that key first, and so still finds the calls in their order.
 */
export class OperationQueue {
  readonly sweeps: Set<Sweep> = new Set()
  readonly #keys = new KeyQueue()
  /** For each key, how many of its jobs change what a read gives. */
  readonly #writes = new Map<string, number>()
  readonly #overtakers = new Map<string, Set<Overtaker>>()
  /** The keys whose running job waits for the application. */
  readonly #inCallback = new Set<string>()

  /** Runs `job` after the earlier work on `key`, and at once if there is none. */
  run<T>(key: string, job: Steps<T>): MaybePromise<T> {
    this.#catchUp(key)
    return this.#keys.run(key, () => run(job))
  }

  /** {@link run} for a job that reads must wait for. */
  write<T>(key: string, job: Steps<T>): MaybePromise<T> {
    return this.run(key, this.#counted(key, job))
  }

  /**
   * {@link write} for a removal that the application's own callbacks may be waiting for. It runs early if a job ahead
   * of it waits for such a callback. The jobs that it passed must then store nothing that it `covers`.
   */
  overtake<T>(key: string, job: Steps<T>, covers?: Covers): MaybePromise<T> {
    const counted = this.#counted(key, job)
    if (!this.#keys.isBusy(key)) return this.#keys.run(key, () => run(counted))
    return new Promise((resolve, reject) => {
      const overtaker: Overtaker = {
        covers,
        start: () => (overtaker.ended ??= Promise.resolve(counted).then(run).then(resolve, reject)),
      }
      const overtakers = getOrAdd(this.#overtakers, key, () => new Set<Overtaker>()).add(overtaker)
      void this.#keys.run(key, () => {
        if (overtakers.delete(overtaker) && overtakers.size === 0) this.#overtakers.delete(key)
        return overtaker.start()
      })
      if (this.#inCallback.has(key)) void overtaker.start()
    })
  }

  /** For the running job of `key`: waits for what the application's callback gave, and lets others {@link overtake}. */
  awaitCallback<T>(key: string, answer: MaybePromise<T>): MaybePromise<T> {
    if (!isPromise(answer)) return answer
    const startAll = (): Promise<unknown> => Promise.all(this.#overtakersOf(key).map((one) => one.start()))
    this.#inCallback.add(key)
    void startAll()
    return Promise.resolve(answer).finally(() => {
      this.#inCallback.delete(key)
      return startAll()
    })
  }

  /** For the running job of `key`: whether an eviction that was called after it has passed it, and covers these tags. */
  isEvicted(key: string, tags: readonly string[]): boolean {
    return this.#overtakers.has(key) && this.#overtakersOf(key).some((one) => one.ended && one.covers?.(tags))
  }

  /** A promise for the end of the writes to `key` asked for so far, if there are any. */
  pendingWrites(key: string): MaybePromise<undefined> {
    this.#catchUp(key)
    return this.#writes.size > 0 && this.#writes.has(key) ? this.#keys.run(key, () => undefined) : undefined
  }

  /** The keys under `prefix` that have work running or queued. */
  busyKeys(prefix: string): string[] {
    return this.#keys.busyKeys(prefix)
  }

  /** A promise for the end of the work under `prefix` asked for so far. */
  async idle(prefix: string): Promise<void> {
    const sweeps = [...this.sweeps].filter(
      (one) => one.prefix.startsWith(prefix) || prefix.startsWith(one.prefix),
    )
    const keysIdle = this.#keys.idle(prefix)
    let timer: ReturnType<typeof setTimeout> | undefined
    // A callback of the application's that takes this long may be the very caller.
    const withoutCallbacks = new Promise((resume) => (timer = setTimeout(resume, CALLBACK_WAIT_MS))).then(
      () => Promise.all(this.busyKeys(prefix).map(async (key) => this.overtake(key, wait(undefined)))),
    )
    await Promise.race([keysIdle, withoutCallbacks])
    clearTimeout(timer)
    for (const { done } of sweeps) await done
  }

  #catchUp(key: string): void {
    if (this.sweeps.size > 0)
      for (const sweep of this.sweeps) if (key.startsWith(sweep.prefix)) sweep.reach(key)
  }

  #overtakersOf(key: string): Overtaker[] {
    return [...(this.#overtakers.get(key) ?? [])]
  }

  #counted<T>(key: string, job: Steps<T>): Steps<T> {
    this.#countWrite(key, 1)
    return this.#uncountAfter(key, job)
  }

  *#uncountAfter<T>(key: string, job: Steps<T>): Steps<T> {
    try {
      return yield* job
    } finally {
      this.#countWrite(key, -1)
    }
  }

  #countWrite(key: string, change: 1 | -1): void {
    const count = (this.#writes.get(key) ?? 0) + change
    if (count > 0) this.#writes.set(key, count)
    else this.#writes.delete(key)
  }
}
