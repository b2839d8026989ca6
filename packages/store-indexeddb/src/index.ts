/**
 * Keeps a cache in a browser's IndexedDB, shared by the tabs and workers of an origin.
 *
 * @module
 */
export { indexedDbStore, type IndexedDbStoreOptions } from './indexeddb-store.js'
