/**
 * Conformance suites for stores and converters.
 *
 * @module
 */
export type { TestStoreOptions } from './store/options.js'
export { testStore } from './test-store.js'
