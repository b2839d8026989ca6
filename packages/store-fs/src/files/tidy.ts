import { bestEffort } from '../disk/disk.js'
import { paced } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { removeEmptyGroups } from './group-directories.js'
import { GROUP_NAME } from './layout.js'
import { untilHeld } from './lock.js'
import { namesIn } from './scan.js'
import { tidyStaging } from './staging.js'
import { isOrphan, markedIn, removeIfOrphan, tagDirectories } from './tag-index.js'

/** Removes what killed writers and failing disks left behind. */
export async function tidy(directory: Directory): Promise<void> {
  await tidyStaging(directory.layout)
  await tidyToken(directory)
  await tidyMarks(directory)
  await tidyGroups(directory)
}

/** Removes a draft or an evicted file that a failing disk left in the writers' token. */
async function tidyToken({ layout, lock }: Directory): Promise<void> {
  if ((await namesIn(layout.freeToken)).length > 0) await paced(lock.hold((token) => token.empty()))
}

/** Removes the marks without an entry, and the tags without a mark. */
async function tidyMarks(directory: Directory): Promise<void> {
  const { disk, lock, schedule } = directory
  for (const tagDirectory of await schedule(tagDirectories(directory))) {
    const places = await markedIn(tagDirectory)
    if (places.length === 0) await paced(lock.hold(() => bestEffort(() => disk.rmdir(tagDirectory))))
    for (const place of places) {
      if (!(await schedule(isOrphan(directory, tagDirectory, place)))) continue
      // Its writer may be between the mark and the entry, so look again as the holder.
      await paced(
        untilHeld(() => lock.hold((token) => removeIfOrphan(directory, token, tagDirectory, place))),
      )
    }
  }
}

/** Removes the empty directories at `group` and below. */
async function tidyGroups(directory: Directory, group = ''): Promise<void> {
  const names = await namesIn(directory.layout.entries + group)
  if (group && names.length === 0) await paced(directory.lock.hold(() => removeEmptyGroups(directory, group)))
  for (const name of names) if (GROUP_NAME.test(name)) await tidyGroups(directory, `${group}${name}/`)
}
