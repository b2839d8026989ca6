import { Observable } from 'rxjs'
import { prune, type Scope } from '../access/sweeps.js'
import { PendingWork } from '../runtime/pending-work.js'
import type { Usage } from '../contracts/store.js'
import { hubOf } from '../coordination/hub.js'
import { Lifetime } from '../coordination/lifetime.js'
import type { CacheEvent, CacheStats } from '../events/events.js'
import { Reporter } from '../events/reporter.js'
import { invalidOption } from '../options/invalid-option.js'
import type { CacheOptions, CreateCacheOptions } from '../options/options.js'
import { hasMethods } from '../options/parsers.js'
import { defaultSettings, resolveSettings } from '../options/settings.js'
import { SizeBound } from '../space/size-bound.js'
import { CacheResources } from './cache-resources.js'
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
  /** Removes entries past `keepStale`, moves those with a previous key to the current one, and trims to `maxSize`. */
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
  const hub = hubOf(store)
  const resources = new CacheResources(hub)
  const settings = resolveSettings(
    'createCache',
    defaultSettings(rest.converter, store.defaultMaxSize),
    rest,
    resources,
  )
  const reporter = new Reporter()
  hub.join()
  const context = {
    hub,
    reporter,
    resources,
    bound: new SizeBound(hub, reporter),
    lifetime: new Lifetime(undefined),
    pendingWork: new PendingWork(),
  }
  return new OpenCache({ context, settings, prefix: '' }, () => {
    resources.clearMemory()
    return hub.leave()
  })
}

class OpenCache extends Group implements Cache {
  readonly #scope: Scope
  readonly #release: (() => Promise<void>) | undefined
  #closing: Promise<void> | undefined

  constructor(scope: Scope, release?: () => Promise<void>) {
    super(scope)
    this.#scope = scope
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
    const { hit, miss, load, write, evict, error } = this.#scope.context.reporter.counts
    const { memoryBytes } = this.#scope.context.resources
    return {
      hits: hit,
      misses: miss,
      loads: load,
      writes: write,
      evictions: evict,
      errors: error,
      memoryBytes,
    }
  }

  async usage(): Promise<Usage> {
    const { lifetime, hub, bound, pendingWork } = this.#scope.context
    lifetime.assertOpen()
    return pendingWork.track(hub.lanes.idle('').then(() => bound.usage()))
  }

  clearMemory(): void {
    this.#scope.context.resources.clearMemory()
  }

  prune(): Promise<void> {
    return this.#scope.context.pendingWork.track(prune(this.#scope))
  }

  withOptions(options?: CacheOptions): Cache {
    const { context, settings } = this.#scope
    return new OpenCache({
      context: { ...context, lifetime: new Lifetime(context.lifetime) },
      settings: resolveSettings('The cache', settings, options, context.resources),
      prefix: '',
    })
  }

  close(): Promise<void> {
    return (this.#closing ??= this.finish())
  }

  private async finish(): Promise<void> {
    const { lifetime, hub, bound, pendingWork } = this.#scope.context
    lifetime.close()
    await pendingWork.idle()
    await hub.lanes.idle('')
    await bound.trimming
    await this.#release?.()
  }
}
