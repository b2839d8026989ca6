import { openAsClass, type RootDatabase, type RootDatabaseOptionsWithPath } from 'lmdb'
import { betweenCommits } from '../files/turns.js'

type Root = RootDatabase<Buffer, string | Buffer>

/** What `openAsClass` gives, which its own types do not describe. */
interface RootClass {
  new (name: null, options: object): Root
  readonly prototype: Root
}

/**
 * lmdb's `open`, but it lets go of the files if it fails. The last process to close destroys the mutexes in the
 * lock file, even if another is just opening it, and they are only made anew once nobody holds that file.
 */
export function openRoot(options: RootDatabaseOptionsWithPath & { path: string }): Root {
  const Root = betweenCommits(options.path, () => openAsClass({ ...options })) as unknown as RootClass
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
