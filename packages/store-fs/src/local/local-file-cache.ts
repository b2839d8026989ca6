import { msgpackConverter } from '@rxstash/converter-msgpack'
import { type Cache, type CacheOptions, createCache, type Store } from '@rxstash/core'
import { failingStore, rememberBounds } from '@rxstash/core/adapter'
import { fsStore } from '../fs-store.js'
import { type FsStoreOptions, resolveDirectory, parseInline } from '../options.js'
import { appDirectory, parseApp } from './app-directory.js'

/** The options of {@link localFileCache}: where the files go, and those of any cache. */
export interface LocalFileOptions<T = unknown> extends CacheOptions<T>, Partial<FsStoreOptions> {
  /**
   * Names the application's folder, under `RXSTASH_DIR` or the user's data directory. Default: a name made
   * from the application's package and its location, so set it if the application may move. `directory`
   * overrides it.
   */
  readonly app?: string
}

/** One cache per directory, with no options of its own. Each call gets a view of it. */
const caches = new Map<string, Cache>()

/**
 * The cache behind `cacheToLocalFile`: MessagePack in the application's own folder. Calls with the same
 * directory and `inline` share its loads and its `events$`, but never each other's options.
 *
 * @example
 * ```ts
 * await localFileCache().value('credentials').evict()
 * ```
 */
export function localFileCache(options?: LocalFileOptions): Cache {
  const app = parseApp(options?.app)
  const inline = parseInline(options?.inline)
  let cache: Cache
  try {
    const directory = options?.directory === undefined ? appDirectory(app) : resolved(options.directory)
    cache = cacheNamed(inline ? directory : `${directory}\0pooled`, () => fsStore({ directory, inline }))
  } catch (error) {
    const store = failingStore(error)
    cache = cacheNamed(`\0${String(error)}`, () => store)
  }
  return cache.withOptions(options)
}

function cacheNamed(name: string, open: () => Store): Cache {
  let cache = caches.get(name)
  if (!cache)
    caches.set(name, (cache = rememberBounds(createCache({ store: open(), converter: msgpackConverter() }))))
  return cache
}

/** A directory that names a cache is resolved already, and resolving it again would take a tenth of a hit. */
function resolved(directory: string | URL): string {
  const isKnown = typeof directory === 'string' && caches.has(directory) && !directory.includes('\0')
  return isKnown ? directory : resolveDirectory(directory)
}
