import type { Steps } from '@rxstash/core/adapter'
import { inDirectory } from '../disk/create.js'
import { bestEffort, ifExists, pooledDisk, WHOLE_TREE } from '../disk/disk.js'
import { pooled } from '../disk/pacing.js'
import type { Layout } from './layout.js'
import { namesIn } from './scan.js'
import { writeFile } from './write-file.js'

/** A writer that was only paused for this long finds its file gone, and writes it again. */
const LEFTOVER_AGE_MS = 60_000

const cleanedAt = new WeakMap<Layout, number>()

/** Writes a large or flushed file in the thread pool, before the lock is taken, and gives its path. */
export function* stage(layout: Layout, parts: readonly Uint8Array[], flush: boolean): Steps<string> {
  if (performance.now() - (cleanedAt.get(layout) ?? -Infinity) > LEFTOVER_AGE_MS) {
    cleanedAt.set(layout, performance.now())
    yield* bestEffort(() => cleanStaging(layout))
  }
  const path = layout.newStagingPath()
  yield pooled(inDirectory(pooledDisk, path, () => writeFile(pooledDisk, path, parts, flush)))
  return path
}

/** Removes what killed writers had staged. */
export async function cleanStaging(layout: Layout): Promise<void> {
  for (const name of await namesIn(layout.staging)) {
    const stats = await ifExists(() => pooledDisk.stat(layout.staging + name))
    if (!stats || Math.abs(Date.now() - stats.mtimeMs) < LEFTOVER_AGE_MS) continue
    await pooledDisk.rm(layout.staging + name, WHOLE_TREE)
  }
}
