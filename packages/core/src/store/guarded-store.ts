import type { Expected, MaybePromise, Store, Stored, WriteHints } from '../contracts/store.js'
import { storeFailed } from '../events/reporter.js'
import { inParallel } from '../runtime/in-parallel.js'
import { andThen, attempt, isPromise } from '../runtime/steps.js'

/** How many entries a scan works on at once. */
export const SCAN_CONCURRENCY = 32

/** A store whose failures are all `RxstashError`s, and whose optional reads have their fallbacks. */
export class GuardedStore {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  get(key: string): MaybePromise<Stored | undefined> {
    return guard(() => this.#store.get(key))
  }

  /** Answers at once, or with a promise that the caller may drop. */
  getSync(key: string): MaybePromise<Stored | undefined> {
    const answer = guard(() => (this.#store.getSync ? this.#store.getSync(key) : this.#store.get(key)))
    if (isPromise(answer)) answer.catch(() => undefined)
    return answer
  }

  revision(key: string): MaybePromise<string | undefined> {
    if (this.#store.revision) return guard(() => this.#store.revision?.(key))
    return andThen(this.get(key), (stored) => stored?.revision)
  }

  set(key: string, stored: Stored, expected: Expected, hints: WriteHints): MaybePromise<boolean> {
    return guard(() => this.#store.set(key, stored, expected, hints))
  }

  delete(key: string, expected?: string): MaybePromise<boolean> {
    return guard(() => this.#store.delete(key, expected))
  }

  /** The keys under `prefix`. A `tag` narrows them only if the store has an index of tags. */
  async *list(prefix: string, tag?: string): AsyncGenerator<string> {
    const store = this.#store
    try {
      yield* tag && store.keysWithTag ? store.keysWithTag(tag, prefix) : store.list(prefix)
    } catch (error) {
      rethrow(error)
    }
  }

  /** Reads every key, a few at once, and visits what is still there. */
  scan(visit: (key: string, stored: Stored) => unknown): Promise<void> {
    return inParallel(this.list(''), SCAN_CONCURRENCY, async (key) => {
      const stored = await this.get(key)
      if (stored) await visit(key, stored)
    })
  }
}

/** Calls into a store, and turns whatever that throws into an `RxstashError`. */
export function guard<T>(call: () => MaybePromise<T>): MaybePromise<T> {
  return attempt(call, rethrow)
}

function rethrow(error: unknown): never {
  throw storeFailed(error)
}
