import { Observable } from 'rxjs'
import type { Usage } from '../contracts/store.js'
import type { Scope } from '../entry/entry.js'
import { prune } from '../entry/prune.js'
import { invalidOption } from '../errors/invalid-option.js'
import type { CacheEvent, CacheStats } from '../events/events.js'
import { Reporter } from '../events/reporter.js'
import { SizeBound } from '../eviction/size-bound.js'
import type { CacheOptions, CreateCacheOptions } from '../options/options.js'
import { hasMethods } from '../options/parsers.js'
import { Resources } from '../options/resources.js'
import { defaultSettings, resolveSettings } from '../options/settings.js'
import { Lifetime } from '../runtime/lifetime.js'
import { PendingWork } from '../runtime/pending-work.js'
import { coordinatorOf } from '../store/coordinator.js'
import { type CacheGroup, Group } from './group.js'

/** A store, a converter and default options. It is also the outermost group. */
export interface Cache extends CacheGroup {
  /** What the cache does in this process, and the failures that it works around. Completes on closing. */
  readonly events$: Observable<CacheEvent>
  /** The counts of those events so far. */
  stats(): CacheStats
  /** How much the store holds. */
  usage(): Promise<Usage>
  /** Empties the memory tier. The store keeps its entries. */
  clearMemory(): void
  /**
   * Removes entries past `keepStale`, moves those with a previous key to the current one, and trims to the bounds.
   * It reports on `events$` each record that no key known here opens. After `withOptions({ maxSize })`, it lowers
   * the bound to that, and likewise for `maxEntries`.
   */
  prune(): Promise<void>
  /** This cache with other options. The two share entries, events and counts, and closing this one closes both. */
  withOptions(options?: CacheOptions): Cache
  /**
   * Completes observers, ends background loads, waits for the writes under way, and closes the store unless
   * another cache has it. Afterwards reads and writes reject with `CLOSED`, and `cacheTo` serves its source.
   */
  close(): Promise<void>
}

/**
 * Makes a cache on a store. Nothing is touched until it is used.
 *
 * @example
 * ```ts
 * const cache = createCache({ store: memoryStore(), converter: jsonConverter(), ttl: '1h' })
 * ```
 */
export function createCache(options: CreateCacheOptions): Cache {
  const { store, ...rest } = { ...options }
  if (!hasMethods(store, 'get', 'set', 'delete', 'list', 'close')) {
    throw invalidOption(
      'store',
      'an object with get, set, delete, list and close, such as memoryStore()',
      store,
    )
  }
  const coordinator = coordinatorOf(store)
  const resources = new Resources(coordinator)
  const settings = resolveSettings(
    'createCache',
    defaultSettings(rest.converter, store.defaultMaxSize),
    rest,
    resources,
  )
  resources.assignKeyring('', settings.keyring)
  const reporter = new Reporter()
  coordinator.join()
  const context = {
    coordinator,
    reporter,
    resources,
    bound: new SizeBound(coordinator, reporter, resources.stated),
    lifetime: new Lifetime(),
    pendingWork: new PendingWork(),
  }
  return new OpenCache({ context, settings, prefix: '' }, undefined, () => {
    resources.clearMemory()
    return coordinator.leave()
  })
}

class OpenCache extends Group implements Cache {
  readonly #scope: Scope
  /** The options of `withOptions`, if it made this cache. */
  readonly #given: CacheOptions | undefined
  readonly #release: (() => Promise<void>) | undefined
  #closing: Promise<void> | undefined

  constructor(scope: Scope, given: CacheOptions | undefined, release?: () => Promise<void>) {
    super(scope)
    this.#scope = scope
    this.#given = given
    this.#release = release
  }

  get events$(): Observable<CacheEvent> {
    const { reporter, lifetime } = this.#scope.context
    return new Observable((subscriber) => {
      subscriber.add(
        lifetime.onClose(() => {
          subscriber.complete()
        }),
      )
      return reporter.events$.subscribe(subscriber)
    })
  }

  stats(): CacheStats {
    const { reporter, resources } = this.#scope.context
    const { counts } = reporter
    return {
      hits: counts.hit,
      misses: counts.miss,
      loads: counts.load,
      writes: counts.write,
      evictions: counts.evict,
      errors: counts.error,
      memoryBytes: resources.memoryBytes,
    }
  }

  async usage(): Promise<Usage> {
    const { lifetime, coordinator, bound, pendingWork } = this.#scope.context
    lifetime.assertOpen()
    return pendingWork.track(coordinator.queue.idle('').then(() => bound.usage()))
  }

  clearMemory(): void {
    this.#scope.context.resources.clearMemory()
  }

  prune(): Promise<void> {
    return this.#scope.context.pendingWork.track(prune(this.#scope, this.#given))
  }

  withOptions(options?: CacheOptions): Cache {
    const { context, settings } = this.#scope
    return new OpenCache(
      {
        context: { ...context, lifetime: new Lifetime(context.lifetime) },
        settings: resolveSettings('The cache', settings, options, context.resources),
        prefix: '',
      },
      options,
    )
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#finish())
  }

  async #finish(): Promise<void> {
    const { lifetime, coordinator, bound, pendingWork } = this.#scope.context
    lifetime.close()
    await pendingWork.idle()
    await coordinator.queue.idle('')
    await bound.trimming
    await bound.cleanup.running
    await this.#release?.()
  }
}
