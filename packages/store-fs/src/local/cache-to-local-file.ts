import { cacheTo, type CacheToOptions, type Key, type Reply, type Transformer } from '@rxstash/core'
import { localFileCache, type LocalFileOptions } from './local-file-cache.js'

/** The options of {@link cacheToLocalFile}: those of `localFileCache`, of an entry and of `cacheTo`, together. */
export interface CacheToLocalFileOptions<T = unknown> extends LocalFileOptions<T>, CacheToOptions<T> {}

/** Like the plain form, but wraps each value in a reply that says where it came from. */
export function cacheToLocalFile<T>(
  name: Key,
  options: CacheToLocalFileOptions<T> & { readonly emit: 'reply' },
): Transformer<T, Reply<T>>
/**
 * Makes an Observable survive a restart. The first run subscribes to the source, saves its first value,
 * emits it and completes. Later runs read the file and never subscribe.
 *
 * A damaged file or a read-only directory is reported on `localFileCache(options).events$`, and the
 * source is served.
 *
 * @example
 * ```ts
 * api.user({ path: { login: 'ada' } }).pipe(cacheToLocalFile('ada', { ttl: '1h' }))
 * ```
 */
export function cacheToLocalFile<T>(
  name: Key,
  options?: CacheToLocalFileOptions<T> & { readonly emit?: 'value' },
): Transformer<T>
export function cacheToLocalFile(name: Key, options?: CacheToLocalFileOptions): Transformer<unknown> {
  // The cache hands every option down to the entry and the operator, except this one.
  const entry = localFileCache(options).value(name)
  return options?.emit === 'reply' ? cacheTo(entry, { emit: 'reply' }) : cacheTo(entry)
}
