/**
 * Conformance suites for stores and converters.
 *
 * @module
 */
export type { TestConverterOptions } from './converter/options.js'
export type { TestStoreOptions } from './store/options.js'
export { testConverter } from './test-converter.js'
export { testStore } from './test-store.js'
