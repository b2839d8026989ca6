import type { MaybePromise, Store } from '@rxstash/core'

/** The options of `testStore`. */
export interface TestStoreOptions {
  /**
   * Opens a new store object on the same place as `store`, which the latest call of the factory gave.
   * Without it, the cases about persistence and sharing are skipped.
   */
  readonly reopen?: (store: Store) => MaybePromise<Store>
  /** Also fails a store whose answers have fields that the contract does not name. Default: `false`. */
  readonly strict?: boolean
}
