import { Observable } from 'rxjs'
import type { Context } from '../access/entry.js'
import { prune } from '../access/sweeps.js'
import { UnderWay } from '../access/under-way.js'
import type { Usage } from '../contracts/store.js'
import { Hub } from '../coordination/hub.js'
import { Lifetime } from '../coordination/lifetime.js'
import type { CacheEvent, CacheStats } from '../events/events.js'
import { Reporter } from '../events/reporter.js'
import { invalidOption } from '../options/invalid-option.js'
import type { CacheOptions, CreateCacheOptions } from '../options/options.js'
import { defaultSettings, hasMethods, resolveSettings, type Settings } from '../options/settings.js'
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
  const hub = Hub.of(store)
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
    underWay: new UnderWay(),
  }
  return new OpenCache(context, settings, () => {
    resources.clearMemory()
    return hub.leave()
  })
}

type CacheContext = Context & { readonly resources: CacheResources }

class OpenCache extends Group implements Cache {
  readonly #context: CacheContext
  readonly #settings: Settings
  readonly #release: (() => Promise<void>) | undefined
  #closing: Promise<void> | undefined

  constructor(context: CacheContext, settings: Settings, release?: () => Promise<void>) {
    super({ context, settings, prefix: '' })
    this.#context = context
    this.#settings = settings
    this.#release = release
  }

  get events$(): Observable<CacheEvent> {
    const { reporter, lifetime } = this.#context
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
    const { hit, miss, load, write, evict, error } = this.#context.reporter.counts
    const { memoryBytes } = this.#context.resources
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
    const { lifetime, hub, bound, underWay } = this.#context
    lifetime.assertOpen()
    return underWay.track(hub.lanes.idle('').then(() => bound.usage()))
  }

  clearMemory(): void {
    this.#context.resources.clearMemory()
  }

  prune(): Promise<void> {
    const context = this.#context
    return context.underWay.track(prune({ context, settings: this.#settings, prefix: '' }))
  }

  withOptions(options?: CacheOptions): Cache {
    const context = this.#context
    const settings = resolveSettings('The cache', this.#settings, options, context.resources)
    return new OpenCache({ ...context, lifetime: new Lifetime(context.lifetime) }, settings)
  }

  close(): Promise<void> {
    return (this.#closing ??= this.finish())
  }

  private async finish(): Promise<void> {
    const { lifetime, hub, bound, underWay } = this.#context
    lifetime.close()
    await underWay.idle()
    await hub.lanes.idle('')
    await bound.trimming
    await this.#release?.()
  }
}
