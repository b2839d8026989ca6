import { dirname } from 'node:path'
import type { Steps } from '@rxstash/core/adapter'
import { hasCode } from '../disk/disk.js'
import { flushDirectory } from '../disk/flush.js'
import { type Layout, parentsOf } from './layout.js'

/** Makes the coming and going of a pinned entry's name survive a power cut. */
export class Flusher {
  /** The places of removed entries whose flush failed. An eviction that is tried again finds no file there. */
  private readonly owed = new Set<string>()
  private hasFlushedOutside = false

  constructor(private readonly layout: Layout) {}

  /** Flushes every directory on the way to an entry and its marks: any of them may be as new as the entry. */
  async flushNames(place: string, tags: readonly string[]): Promise<void> {
    const { layout } = this
    const paths = [...parentsOf(place).map((parent) => layout.entries + parent), layout.entries, layout.root]
    if (tags.length > 0) paths.push(layout.tags, ...tags.map((tag) => layout.tagDirectory(tag)))
    await Promise.all(paths.map(flushDirectory))
    if (!this.hasFlushedOutside) await this.flushOutside()
  }

  async flushRemoval(place: string): Promise<void> {
    try {
      await this.flushNames(place, [])
      this.owed.delete(place)
    } catch (error) {
      this.owed.add(place)
      throw error
    }
  }

  /** Flushes again the removals whose flush failed. */
  *catchUp(): Steps<void> {
    if (this.owed.size > 0) yield Promise.all([...this.owed].map((place) => this.flushRemoval(place)))
  }

  private async flushOutside(): Promise<void> {
    for (let path = this.layout.root; path !== dirname(path); path = dirname(path)) {
      // A directory that the user may not read was not made here.
      await flushDirectory(dirname(path)).catch((error: unknown) => {
        if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS')) throw error
      })
    }
    this.hasFlushedOutside = true
  }
}
