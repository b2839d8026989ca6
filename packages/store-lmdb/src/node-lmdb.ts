/**
 * Keeps an rxstash cache in LMDB, through the `node-lmdb` package, which you install yourself.
 *
 * @module
 */
export { lmdbStore } from './bindings/node-lmdb-binding.js'
export type { LmdbStoreOptions } from './options.js'
