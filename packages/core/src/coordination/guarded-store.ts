import type { Expected, MaybePromise, Store, Stored, WriteHints } from '../contracts/store.js'
import { RxstashError } from '../errors/rxstash-error.js'
import { storeFailed } from '../events/reporter.js'
import { andThen, attempt, isPromise } from '../flow/steps.js'

/** A store whose failures are all `RxstashError`s, and whose optional reads have their fallbacks. */
export class GuardedStore {
  constructor(private readonly store: Store) {}

  get(key: string): MaybePromise<Stored | undefined> {
    return guard(() => this.store.get(key))
  }

  /** Answers at once, or with a promise that the caller may drop. */
  getSync(key: string): MaybePromise<Stored | undefined> {
    const answer = guard(() => (this.store.getSync ? this.store.getSync(key) : this.store.get(key)))
    if (isPromise(answer)) answer.catch(() => undefined)
    return answer
  }

  /** Whether {@link revision} is cheaper than {@link get}. */
  get hasRevisions(): boolean {
    return this.store.revision !== undefined
  }

  revision(key: string): MaybePromise<string | undefined> {
    if (this.store.revision) return guard(() => this.store.revision?.(key))
    return andThen(this.get(key), (stored) => stored?.revision)
  }

  set(key: string, stored: Stored, expected: Expected, hints: WriteHints): MaybePromise<boolean> {
    return guard(() => this.store.set(key, stored, expected, hints))
  }

  delete(key: string, expected?: string): MaybePromise<boolean> {
    return guard(() => this.store.delete(key, expected))
  }

  async *list(prefix: string): AsyncGenerator<string> {
    try {
      yield* this.store.list(prefix)
    } catch (error) {
      rethrow(error)
    }
  }

  /** Whether {@link mayHaveTag} names only keys that were written with the tag. */
  get hasTagIndex(): boolean {
    return this.store.keysWithTag !== undefined
  }

  /** The keys under `prefix` that have `tag`, and all the others too if the store cannot tell. */
  async *mayHaveTag(prefix: string, tag: string): AsyncGenerator<string> {
    try {
      yield* this.store.keysWithTag?.(tag, prefix) ?? this.store.list(prefix)
    } catch (error) {
      rethrow(error)
    }
  }
}

/** Calls into a store, and turns whatever that throws into an `RxstashError`. */
export function guard<T>(call: () => MaybePromise<T>): MaybePromise<T> {
  return attempt(call, rethrow)
}

function rethrow(error: unknown): never {
  throw error instanceof RxstashError ? error : storeFailed(error)
}
