import type { Store } from '@rxstash/core'
import { SPARE_MAP_SIZE } from './bindings/binding.js'
import { lmdbBinding } from './bindings/lmdb-binding.js'
import { createStore } from './create-store.js'
import type { LmdbStoreOptions } from './options.js'

/**
 * A store in one memory-mapped file, which any number of processes and threads can share.
 *
 * @example
 * ```ts
 * const cache = createCache({ store: lmdbStore({ directory: './cache' }), converter: msgpackConverter() })
 * ```
 */
export function lmdbStore(options: LmdbStoreOptions): Store {
  return createStore(lmdbBinding(SPARE_MAP_SIZE), options)
}
