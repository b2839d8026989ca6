import { bestEffort } from '../disk/disk.js'
import { paced } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { removeEmptyGroups } from './group-directories.js'
import { GROUP_NAME } from './layout.js'
import { retryIfLockLost } from './lock.js'
import { namesIn } from './scan.js'
import { cleanStaging } from './staging.js'
import { isOrphan, indexedPaths, removeIfOrphan, tagDirectories } from './tag-index.js'

/** Removes what killed writers and failing disks left behind. */
export async function cleanUp(directory: Directory): Promise<void> {
  await cleanStaging(directory)
  await cleanLock(directory)
  await cleanTagIndex(directory)
  await cleanGroups(directory)
}

/** Removes a draft or an evicted file that a failing disk left in the lock directory. */
async function cleanLock({ layout, lock }: Directory): Promise<void> {
  if ((await namesIn(layout.freeLock)).length > 0) await paced(lock.hold((handle) => handle.empty()))
}

/** Removes the index files without an entry, and the empty tag directories. */
async function cleanTagIndex(directory: Directory): Promise<void> {
  const { disk, lock, schedule } = directory
  for (const tagDirectory of await schedule(tagDirectories(directory))) {
    const entryPaths = await indexedPaths(tagDirectory)
    if (entryPaths.length === 0) await paced(lock.hold(() => bestEffort(() => disk.rmdir(tagDirectory))))
    for (const entryPath of entryPaths) {
      if (!(await schedule(isOrphan(directory, tagDirectory, entryPath)))) continue
      // Its writer may be about to write the entry, so check again under the lock.
      await paced(
        retryIfLockLost(() =>
          lock.hold((handle) => removeIfOrphan(directory, handle, tagDirectory, entryPath)),
        ),
      )
    }
  }
}

/** Removes the empty directories at `group` and below. */
async function cleanGroups(directory: Directory, group = ''): Promise<void> {
  const names = await namesIn(directory.layout.entries + group)
  if (group && names.length === 0) await paced(directory.lock.hold(() => removeEmptyGroups(directory, group)))
  for (const name of names) if (GROUP_NAME.test(name)) await cleanGroups(directory, `${group}${name}/`)
}
