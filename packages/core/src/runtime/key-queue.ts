import type { MaybePromise } from '../contracts/store.js'
import { run, type Steps, wait } from './steps.js'

/**
 * Runs the jobs of each key one at a time, in the order in which they were given.
 *
 * @internal
 */
export class KeyQueue {
  /** For each key that has a job running, the functions that start those behind it. */
  readonly #waiting = new Map<string, (() => void)[]>()

  /** Runs `job` after the earlier jobs of `key`, and synchronously if there are none. */
  run<T>(key: string, job: () => MaybePromise<T>): MaybePromise<T> {
    return run(this.#enqueue(key, job))
  }

  /** Resolves when the jobs given so far for keys that start with `prefix` have settled. */
  async idle(prefix = ''): Promise<void> {
    await Promise.all(this.busyKeys(prefix).map(async (key) => this.run(key, () => undefined)))
  }

  /** Whether `key` has a job running. */
  isBusy(key: string): boolean {
    return this.#waiting.has(key)
  }

  /** The keys that start with `prefix` and have a job running. */
  busyKeys(prefix: string): string[] {
    return [...this.#waiting.keys()].filter((key) => key.startsWith(prefix))
  }

  *#enqueue<T>(key: string, job: () => MaybePromise<T>): Steps<T> {
    const ahead = this.#waiting.get(key)
    const queue = ahead ?? []
    if (ahead) yield new Promise<void>((start) => ahead.push(start))
    else this.#waiting.set(key, queue)
    try {
      return yield* wait(job())
    } finally {
      const startNext = queue.shift()
      if (startNext) startNext()
      else this.#waiting.delete(key)
    }
  }
}
