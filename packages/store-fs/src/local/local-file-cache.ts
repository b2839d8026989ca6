import { msgpackConverter } from '@rxstash/converter-msgpack'
import { type Cache, type CacheOptions, createCache } from '@rxstash/core'
import { fsStore } from '../fs-store.js'
import { type FsStoreOptions, resolveDirectory, parseInline } from '../options.js'
import { appDirectory, parseApp } from './app-directory.js'

/** The options of {@link localFileCache}: where the files go, and those of any cache. */
export interface LocalFileOptions<T = unknown> extends CacheOptions<T>, Partial<FsStoreOptions> {
  /**
   * Names the application's folder, under `RXSTASH_DIR` or the user's data directory. Default: a name made
   * from the entry script's package and its location, so set it if the application may move. `directory`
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
  const directory = options?.directory === undefined ? appDirectory(app) : resolved(options.directory)
  const inline = parseInline(options?.inline)
  const name = inline ? directory : `${directory}\0pooled`
  let cache = caches.get(name)
  if (!cache) {
    cache = createCache({ store: fsStore({ directory, inline }), converter: msgpackConverter() })
    caches.set(name, cache)
  }
  return cache.withOptions(options)
}

/** A directory that names a cache is resolved already, and resolving it again would take a tenth of a hit. */
function resolved(directory: string | URL): string {
  const isKnown = typeof directory === 'string' && caches.has(directory) && !directory.includes('\0')
  return isKnown ? directory : resolveDirectory(directory)
}
