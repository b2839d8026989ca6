/**
 * Keeps an rxstash cache in LMDB, through the `node-lmdb` package, which you install yourself.
 *
 * @module
 */
export { lmdbStore } from './node-lmdb-store.js'
export type { LmdbStoreOptions } from './options.js'
