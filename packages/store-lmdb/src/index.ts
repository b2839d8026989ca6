/**
 * Keeps an rxstash cache in LMDB, through the `lmdb` package.
 *
 * @module
 */
export { lmdbStore } from './bindings/lmdb-binding.js'
export type { LmdbStoreOptions } from './options.js'
