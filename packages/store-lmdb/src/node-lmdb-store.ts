import type { Store } from '@rxstash/core'
import { SPARE_MAP_SIZE } from './bindings/binding.js'
import { nodeLmdbBinding } from './bindings/node-lmdb-binding.js'
import { createStore } from './create-store.js'
import type { LmdbStoreOptions } from './options.js'

/**
 * A store in one memory-mapped file, which the main threads of any number of processes can share. It needs
 * the `node-lmdb` package, and cannot open a directory that the root export wrote.
 *
 * @example
 * ```ts
 * const cache = createCache({ store: lmdbStore({ directory: './cache' }), converter: msgpackConverter() })
 * ```
 */
export function lmdbStore(options: LmdbStoreOptions): Store {
  return createStore(nodeLmdbBinding(SPARE_MAP_SIZE), options)
}
