import type { MaybePromise } from '@rxstash/core'
import type { Steps } from '@rxstash/core/adapter'
import { type Disk, inlineDisk, pooledDisk } from '../disk/disk.js'
import { keepingOwner } from '../disk/ownership.js'
import { paced, pooled } from '../disk/pacing.js'
import { Flusher } from './flusher.js'
import { Layout } from './layout.js'
import { UsageFile } from './usage-file.js'
import { Lock } from './lock.js'
import { deletingElsewhere, isWindows } from './windows.js'

/** Larger files are read and written in the thread pool. */
export const MAX_INLINE_SIZE: number = 256 * 1024

/** The parts of one open store. */
export interface Directory {
  readonly layout: Layout
  readonly disk: Disk
  /** For large files and flushes, whatever `disk` is. */
  readonly pool: Disk
  readonly lock: Lock
  readonly usageFile: UsageFile
  readonly flusher: Flusher
  /** Runs steps that read with `disk`, without hogging the event loop or the open files. */
  readonly schedule: <T>(steps: Steps<T>) => MaybePromise<T>
}

export function openDirectory(path: string, inline: boolean): Directory {
  const layout = new Layout(path)
  const adapt = (plain: Disk): Disk =>
    isWindows() ? deletingElsewhere(plain, layout) : keepingOwner(plain, layout.root)
  const pool = adapt(pooledDisk)
  const disk = inline ? adapt(inlineDisk) : pool
  return {
    layout,
    disk,
    pool,
    lock: new Lock(layout, disk),
    usageFile: new UsageFile(layout.usageFile, disk),
    flusher: new Flusher(layout),
    schedule: inline ? paced : pooled,
  }
}
