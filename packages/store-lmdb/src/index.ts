/**
 * Keeps an rxstash cache in LMDB, through the `lmdb` package.
 *
 * @module
 */
export { lmdbStore } from './lmdb-store.js'
export type { LmdbStoreOptions } from './options.js'
