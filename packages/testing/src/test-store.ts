import type { MaybePromise, Store } from '@rxstash/core'
import { register } from './cases/register.js'
import type { TestStoreOptions } from './store/options.js'
import { storeSuite } from './store/suite.js'

/**
 * Declares the Vitest or Jest tests that every store must pass: the contract, each optional member that the store
 * has, and the cache's guarantees on top of it.
 *
 * @param factory - Gives a new, empty store. It is called inside each test, which closes the store.
 * @example
 * ```ts
 * describe('memoryStore', () => {
 *   testStore(() => memoryStore())
 * })
 * ```
 */
export function testStore(factory: () => MaybePromise<Store>, options?: TestStoreOptions): void {
  register(storeSuite(factory, options))
}
