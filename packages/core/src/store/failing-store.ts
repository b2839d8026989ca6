import type { Store } from '../contracts/store.js'
import { RxstashError } from '../errors/rxstash-error.js'

/**
 * Stands in for a store that has no place for its data, so that streams are still served. Any `error` but
 * `STORE_FAILED` is the caller's mistake, and is thrown at once.
 *
 * @internal
 */
export function failingStore(error: unknown): Store {
  const fail = (): never => {
    throw error
  }
  if (!(error instanceof RxstashError) || error.code !== 'STORE_FAILED') fail()
  return { get: fail, set: fail, delete: fail, list: fail, close: () => undefined }
}
