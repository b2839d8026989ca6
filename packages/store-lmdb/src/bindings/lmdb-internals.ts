// All that relies on behaviour which lmdb does not document. test/lmdb-internals.test.ts fails if that changes.
import { openAsClass, type RootDatabase, type RootDatabaseOptionsWithPath } from 'lmdb'
import { withOpenLock } from '../files/open-commit-lock.js'

type Root = RootDatabase<Buffer, string | Buffer>

/** What `openAsClass` gives, which its own types do not describe. */
interface RootClass {
  new (name: null, options: object): Root
  readonly prototype: Root
}

const UNDOCUMENTED_OPTIONS = {
  permissionsMode: 0o600,
  // A threshold would take the write lock while the main thread is still adding to the transaction.
  batchStartThreshold: Infinity,
}

/**
 * lmdb's `open`, but it lets go of the files if it fails. The last process to close destroys the mutexes in the
 * lock file, even if another is just opening it, and they are only made anew once nobody holds that file.
 */
export function openRoot(given: RootDatabaseOptionsWithPath & { path: string }): Root {
  const options = { ...given, ...UNDOCUMENTED_OPTIONS }
  const Root = withOpenLock(options.path, () => openAsClass({ ...options })) as unknown as RootClass
  // The methods work on the open files without the constructor, which takes destroyed mutexes for sound ones.
  const probe = Object.assign(Object.create(Root.prototype) as Root, { isRoot: true })
  try {
    probe.useReadTransaction().done()
    probe.resetReadTxn()
    return new Root(null, { ...options, isRoot: true })
  } catch (error) {
    void probe.close()
    throw error
  }
}

/** A copy of a row's value. */
export function getCopy(database: Root, row: string): Buffer | undefined {
  // lmdb reuses this buffer, and overrides its length.
  const borrowed = database.getBinaryFast(row)
  if (!borrowed) return undefined
  const copy = Buffer.allocUnsafe(borrowed.length)
  copy.set(new Uint8Array(borrowed.buffer, borrowed.byteOffset, borrowed.length))
  return copy
}

/** Does the writes only if the row's value starts with `stamp`, as a little-endian double. */
export function ifStartsWith(
  database: Root,
  row: string,
  stamp: number,
  write: () => void,
): Promise<boolean> {
  // What lmdb calls a version is the first eight bytes of the value, even without `useVersions`.
  return database.ifVersion(row, stamp, write)
}

/** lmdb gives the reason for a failed commit as a second rejected promise, which must not go unhandled. */
export async function throwCause(error: unknown): Promise<never> {
  await (error as { commitError?: Promise<never> }).commitError
  throw error
}
