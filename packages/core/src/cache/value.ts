import { map, type Observable, filter } from 'rxjs'
import { encode } from '../entry/codec.js'
import type { Entry, Found, Lookup } from '../entry/entry.js'
import { discardIfLapsed, lookUp, lookUpSync, noteHit } from '../entry/read.js'
import { watch } from '../entry/watch.js'
import { evict, evictIf, expire, set, update } from '../entry/write.js'
import { invalidOption, parseCallback } from '../errors/invalid-option.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import { entryError } from '../keys/key.js'
import { resolveSettings } from '../options/settings.js'
import { fromMaybePromise } from '../runtime/observables.js'
import { run } from '../runtime/steps.js'

/**
 * One entry of a cache. Reads give stale values too, and each gives a copy of its own. A record that is
 * there but cannot be read is an error, never absence. Writes start when called, and keep their order.
 */
export interface CachedValue<T = unknown> {
  /** The stored value, or `undefined` if there is none. */
  get(): Promise<T | undefined>
  /**
   * `get` without a promise. It does not wait for writes that have yet to resolve, and throws `NOT_SYNC`
   * where the store, encryption, compression or the schema is asynchronous and the memory tier cannot answer.
   */
  getSync(): T | undefined
  /** Emits the stored value and completes, or errors with `NOT_FOUND`. */
  read(): Observable<T>
  /** Emits the present value, then each distinct change by any process, and `undefined` while there is none. */
  observe(): Observable<T | undefined>
  /** Replaces the entry with a fresh one. No load that began earlier is stored after it. */
  set(value: T): Promise<void>
  /**
   * Replaces the value, atomically, with what `change` makes of it, and resolves to that. `change` is
   * synchronous and may run again. The entry keeps its age; one made from nothing is stale unless pinned.
   */
  update(change: (current: T | undefined) => T): Promise<T>
  /** Makes the entry stale. Its value stays, as a fallback. */
  expire(): Promise<void>
  /** Removes the entry. No load that began earlier is stored after it. */
  evict(): Promise<void>
  /** Removes the entry, atomically, only if it holds a value that passes `test`, which is synchronous and may run again. */
  evictIf(test: (current: T) => boolean): Promise<void>
}

/**
 * What passes through an entry: the type that it holds, or the source's if it has none.
 *
 * @inline
 */
export type Piped<Held, Source> = unknown extends Held ? Source : Held

export class Value<T> implements CachedValue<T> {
  // Private to the language, so that logging a handle shows no secret.
  readonly #entry: Entry

  constructor(entry: Entry) {
    this.#entry = entry
  }

  static entryOf(handle: unknown): Entry | undefined {
    return handle instanceof Value ? handle.#entry : undefined
  }

  async get(): Promise<T | undefined> {
    return this.#present(this.#counted(await lookUp(this.#entry)))
  }

  getSync(): T | undefined {
    return this.#present(this.#counted(lookUpSync(this.#entry)))
  }

  read(): Observable<T> {
    const entry = this.#entry
    return fromMaybePromise(() => lookUp(entry)).pipe(
      map((lookup) => {
        const found = this.#counted(lookup)
        if (found || entry.isList) return this.#present(found) as T
        throw entryError('NOT_FOUND', entry.key, 'is not in the cache.')
      }),
    )
  }

  observe(): Observable<T | undefined> {
    const { context, key } = this.#entry
    return watch(this.#entry).pipe(
      filter((lookup, index) => {
        // Once there is a value to show, an outage is only reported: the observer catches up afterwards.
        if (lookup.state !== 'failed' || index === 0) return true
        context.reporter.fail(key, lookup.error)
        return false
      }),
      map((lookup) => this.#present(this.#foundIn(lookup))),
    )
  }

  async set(value: T): Promise<void> {
    await run(set(this.#entry, encode(this.#entry, value)))
  }

  async update(change: (current: T | undefined) => T): Promise<T> {
    parseCallback(change, 'The argument of update')
    return (await run(update(this.#entry, (found) => change(this.#present(found))))) as T
  }

  async expire(): Promise<void> {
    await run(expire(this.#entry))
  }

  async evict(): Promise<void> {
    await run(evict(this.#entry))
  }

  async evictIf(test: (current: T) => boolean): Promise<void> {
    parseCallback(test, 'The argument of evictIf')
    await run(evictIf(this.#entry, test as (value: unknown) => boolean))
  }

  #present(found: Found | undefined): T | undefined {
    return (found ? found.value : this.#entry.isList ? [] : undefined) as T | undefined
  }

  #foundIn(lookup: Lookup): Found | undefined {
    if ('error' in lookup) throw lookup.error
    if (lookup.state === 'found') return lookup
    if (lookup.revision !== null) discardIfLapsed(this.#entry)
    return undefined
  }

  #counted(lookup: Lookup): Found | undefined {
    const { context, settings, key } = this.#entry
    const found = this.#foundIn(lookup)
    if (found) {
      const now = settings.clock.now()
      noteHit(this.#entry, found, overdueMs(found, settings, now) !== FRESH, now)
    } else context.reporter.report(key, { type: 'miss', reason: 'absent' })
    return found
  }
}

/** The entry behind a handle, with the options of the operator `owner` laid over its own. */
export function entryOf(owner: string, handle: unknown, options: unknown): Entry {
  const entry = Value.entryOf(handle)
  if (!entry)
    throw invalidOption(`The entry of ${owner}`, 'the result of cache.value() or cache.list()', handle)
  if (options === undefined) return entry
  const { resources } = entry.context
  const settings = resolveSettings(owner, entry.settings, options, resources)
  resources.assignKeyring(entry.key, settings.keyring)
  return { ...entry, settings }
}
