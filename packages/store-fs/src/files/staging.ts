import type { Steps } from '@rxstash/core/adapter'
import { inDirectory } from '../disk/create.js'
import { bestEffort, hasCode, isContended, WHOLE_TREE } from '../disk/disk.js'
import { pooled } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import type { Layout } from './layout.js'
import { namesIn } from './scan.js'
import { isWindows } from './windows.js'
import { writeFile } from './write-file.js'

/** A writer that was only paused for this long finds its file gone, and writes it again. */
const LEFTOVER_AGE_MS = 60_000

const cleanedAt = new WeakMap<Layout, number>()

/** Writes a large or flushed file in the thread pool, before the lock is taken, and gives its path. */
export function* stage(directory: Directory, parts: readonly Uint8Array[], flush: boolean): Steps<string> {
  const { layout, pool } = directory
  if (performance.now() - (cleanedAt.get(layout) ?? -Infinity) > LEFTOVER_AGE_MS) {
    cleanedAt.set(layout, performance.now())
    yield* bestEffort(() => cleanStaging(directory))
  }
  const path = layout.newStagingPath()
  yield pooled(inDirectory(pool, path, () => writeFile(pool, path, parts, flush)))
  return path
}

/** Removes what killed writers had staged. */
export async function cleanStaging({ layout, pool }: Directory): Promise<void> {
  for (const name of await namesIn(layout.staging)) {
    try {
      const { mtimeMs } = await pool.stat(layout.staging + name)
      if (Math.abs(Date.now() - mtimeMs) >= LEFTOVER_AGE_MS) await pool.rm(layout.staging + name, WHOLE_TREE)
    } catch (error) {
      // On Windows, a deleted file stays here until its last reader closes it.
      if (!hasCode(error, 'ENOENT') && !(isWindows() && isContended(error))) throw error
    }
  }
}
