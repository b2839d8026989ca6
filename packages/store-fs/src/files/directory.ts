import type { MaybePromise } from '@rxstash/core'
import type { Steps } from '@rxstash/core/adapter'
import { type Disk, inlineDisk, pooledDisk } from '../disk/disk.js'
import { paced, pooled } from '../disk/pacing.js'
import { Flusher } from './flusher.js'
import { Layout } from './layout.js'
import { UsageFile } from './usage-file.js'
import { Lock } from './lock.js'

/** Larger files are read and written in the thread pool. */
export const MAX_INLINE_SIZE: number = 256 * 1024

/** The parts of one open store. */
export interface Directory {
  readonly layout: Layout
  readonly disk: Disk
  readonly lock: Lock
  readonly usageFile: UsageFile
  readonly flusher: Flusher
  /** Runs steps that read with `disk`, without hogging the event loop or the open files. */
  readonly schedule: <T>(steps: Steps<T>) => MaybePromise<T>
}

export function openDirectory(path: string, inline: boolean): Directory {
  const layout = new Layout(path)
  const disk = inline ? inlineDisk : pooledDisk
  return {
    layout,
    disk,
    lock: new Lock(layout, disk),
    usageFile: new UsageFile(layout.usageFile, disk),
    flusher: new Flusher(layout),
    schedule: inline ? paced : pooled,
  }
}
