import { RxstashError } from '@rxstash/core'
import { isInstance } from '@rxstash/core/adapter'

/** Both bindings put LMDB's name for an error in the message, and not always in a code. */
export function isLmdbError(error: unknown, name: `MDB_${string}`): boolean {
  return isInstance(error, 'Error') && error.message.includes(name)
}

/** Locking a destroyed mutex gives EINVAL, which node-lmdb reports by its text alone. */
export function hasDestroyedLocks(error: unknown): boolean {
  return isInstance(error, 'Error') && error.message.startsWith('Invalid argument')
}

export function unreadable(folder: string, why: string): RxstashError {
  const message = `The database in ${JSON.stringify(folder)} ${why}. It is left as it is: use another directory, or delete that folder to start afresh.`
  return new RxstashError('UNREADABLE_DATABASE', message)
}

/** Says what to do about a failure, where there is something to do. */
export function explain(cause: unknown, maxReaders: number): unknown {
  if (!isLmdbError(cause, 'MDB_READERS_FULL')) return cause
  const message = `The LMDB database has more readers than maxReaders (${String(maxReaders)}) allows. Raise it, and close every store on the directory once.`
  return new RxstashError('TOO_MANY_READERS', message, { cause })
}
