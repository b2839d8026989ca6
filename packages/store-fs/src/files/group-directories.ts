// A group's directory lasts only as long as its entries. Only the lock's holder may remove one, since a
// writer may have just made it.
import type { Steps } from '@rxstash/core/adapter'
import { bestEffort } from '../disk/disk.js'
import { paced } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { GROUP_NAME, parentsOf } from './layout.js'
import { namesIn } from './scan.js'

/** Removes those of the directories around a place that are empty. */
export function* removeEmptyGroups({ disk, layout }: Directory, place: string): Steps<void> {
  for (const parent of parentsOf(place)) {
    if (!(yield* bestEffort(() => disk.rmdir(layout.entries + parent)))) return
  }
}

/** Removes the empty directories that killed writers left, at `group` and below. */
export async function tidyGroups(directory: Directory, group = ''): Promise<void> {
  const names = await namesIn(directory.layout.entries + group)
  if (group && names.length === 0) await paced(directory.lock.hold(() => removeEmptyGroups(directory, group)))
  for (const name of names) if (GROUP_NAME.test(name)) await tidyGroups(directory, `${group}${name}/`)
}
