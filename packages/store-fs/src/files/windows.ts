// Windows lets an open file be renamed, but not replaced. So there a writer may put the new file beside the entry, as its
// successor, then remove the entry, then give the successor its name. An entry is its own file or, if that is missing,
// its successor. That holds at every step, and after a writer is killed.
import type { MaybePromise } from '@rxstash/core'
import { run, type Steps, wait } from '@rxstash/core/adapter'
import { bestEffort, type Disk, hasCode, isContended } from '../disk/disk.js'
import type { Layout } from './layout.js'

export const SUCCESSOR = '.next'
/** A writer waits this long, with the entry in place, before it resorts to a successor. */
export const READER_GRACE_MS = 10
const MAX_ROUNDS = 5

export function isWindows(): boolean {
  return process.platform === 'win32'
}

/** Opens an entry's file or its successor, if there is either. */
export function* openEntryOrSuccessor(disk: Disk, path: string): Steps<number | undefined> {
  for (let round = 1; ; round++) {
    const startedAt = performance.now()
    let refusal: Error | undefined
    for (const name of [path, path + SUCCESSOR, path]) {
      try {
        return yield* wait(disk.open(name, 'r'))
      } catch (error) {
        // A file that is being replaced may be refused for an instant.
        if (isContended(error)) refusal = error as Error
        else if (!hasCode(error, 'ENOENT')) throw error
      }
    }
    // To hide an entry from all three tries takes two replacements, and the wait between them.
    if (!refusal && performance.now() - startedAt < READER_GRACE_MS / 2) return undefined
    if (round < MAX_ROUNDS) continue
    if (refusal) throw refusal
    return undefined
  }
}

/**
 * A deleted file may keep its name until its readers close it, and meanwhile its directory cannot be renamed, as the
 * lock's must be. So this disk moves a file to the staging directory before it deletes it.
 */
export function deletingElsewhere(disk: Disk, layout: Layout): Disk {
  function* remove(path: string, call: (path: string) => MaybePromise<void>): Steps<void> {
    const moved = layout.newStagingPath()
    if (yield* bestEffort(() => disk.rename(path, moved))) yield* bestEffort(() => call(moved))
    else yield* wait(call(path))
  }
  return {
    ...disk,
    unlink: (path) => run(remove(path, (at) => disk.unlink(at))),
    rm: (path, options) => run(remove(path, (at) => disk.rm(at, options))),
  }
}
