import { dirname } from 'node:path'
import type { Steps } from '@rxstash/core/adapter'
import { hasCode } from '../disk/disk.js'
import { flushDirectory } from '../disk/flush.js'
import { type Layout, parentsOf } from './layout.js'

/** Makes the creation and removal of a pinned entry's file survive a power cut. */
export class Flusher {
  /** The paths of removed entries whose flush failed. An eviction that is tried again finds no file there. */
  private readonly unflushedRemovals = new Set<string>()
  private hasFlushedAncestors = false

  constructor(private readonly layout: Layout) {}

  /** Flushes every directory on the way to an entry and its tag index files: any of them may be as new as the entry. */
  async flushNames(entryPath: string, tags: readonly string[]): Promise<void> {
    const { layout } = this
    const paths = [
      ...parentsOf(entryPath).map((parent) => layout.entries + parent),
      layout.entries,
      layout.root,
    ]
    if (tags.length > 0) paths.push(layout.tags, ...tags.map((tag) => layout.tagDirectory(tag)))
    await Promise.all(paths.map(flushDirectory))
    if (!this.hasFlushedAncestors) await this.flushAncestors()
  }

  async flushRemoval(entryPath: string): Promise<void> {
    try {
      await this.flushNames(entryPath, [])
      this.unflushedRemovals.delete(entryPath)
    } catch (error) {
      this.unflushedRemovals.add(entryPath)
      throw error
    }
  }

  /** Flushes again the removals whose flush failed. */
  *retryFailed(): Steps<void> {
    if (this.unflushedRemovals.size > 0)
      yield Promise.all([...this.unflushedRemovals].map((entryPath) => this.flushRemoval(entryPath)))
  }

  private async flushAncestors(): Promise<void> {
    for (let path = this.layout.root; path !== dirname(path); path = dirname(path)) {
      // A directory that the user may not read was not made here.
      await flushDirectory(dirname(path)).catch((error: unknown) => {
        if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS')) throw error
      })
    }
    this.hasFlushedAncestors = true
  }
}
