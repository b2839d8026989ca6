// A group's directory lasts only as long as its entries. Only the lock's holder may remove one, since a
// writer may have just made it.
import type { Steps } from '@rxstash/core/adapter'
import { bestEffort } from '../disk/disk.js'
import type { Directory } from './directory.js'
import { parentsOf } from './layout.js'

/** Removes those of the directories above an entry that are empty. */
export function* removeEmptyGroups({ disk, layout }: Directory, entryPath: string): Steps<void> {
  for (const parent of parentsOf(entryPath)) {
    if (!(yield* bestEffort(() => disk.rmdir(layout.entries + parent)))) return
  }
}
