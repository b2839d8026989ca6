import type { Content } from '../access/entry.js'
import type { Change } from '../contracts/store.js'
import type { Checkpoint } from '../coordination/hub.js'
import type { Keyring } from '../record/keyring.js'

/** A record kept in memory, already decrypted and inflated. */
export interface Copy {
  readonly content: Content
  /** Only a reader with the same secrets may have it. */
  readonly keyring: Keyring | undefined
  readonly checkpoint: Checkpoint
}

/** Roughly what the objects around a payload take, so that tiny values are bounded too. */
const OVERHEAD_BYTES = 400

/** A place in a ring that runs from the least to the most recently used. */
class Link {
  older: Link = this
  newer: Link = this

  constructor(
    readonly key: string,
    readonly size: number,
    public copy?: Copy,
  ) {}

  leave(): void {
    this.older.newer = this.newer
    this.newer.older = this.older
  }

  moveBefore(next: Link): void {
    this.leave()
    this.older = next.older
    this.newer = next
    next.older = this.older.newer = this
  }
}

/** The most recently used records, bounded in bytes. */
export class MemoryTier {
  bytes = 0
  private readonly links = new Map<string, Link>()
  /** Closes the ring: it comes after the newest and before the oldest. */
  private readonly end = new Link('', 0)

  constructor(private readonly maxSize: number) {}

  get(key: string): Copy | undefined {
    const link = this.links.get(key)
    link?.moveBefore(this.end)
    return link?.copy
  }

  set(key: string, copy: Copy): void {
    const { content } = copy
    const known = this.links.get(key)
    if (known?.copy?.content === content) {
      known.copy = copy
      return
    }
    const size = content.payload.length + key.length + OVERHEAD_BYTES
    this.delete(key)
    if (size > this.maxSize) return
    // A view would keep the whole of a pooled buffer alive.
    if (content.payload.buffer.byteLength > size) content.payload = new Uint8Array(content.payload)
    const link = new Link(key, size, copy)
    link.moveBefore(this.end)
    this.links.set(key, link)
    this.bytes += size
    while (this.bytes > this.maxSize) this.delete(this.end.newer.key)
  }

  /** Forgets the key, unless the copy has the new revision. */
  drop({ key, revision }: Change): void {
    if (this.links.get(key)?.copy?.content.revision !== revision) this.delete(key)
  }

  clear(): void {
    for (const key of this.links.keys()) this.delete(key)
  }

  private delete(key: string): void {
    const link = this.links.get(key)
    if (!link) return
    link.leave()
    this.links.delete(key)
    this.bytes -= link.size
  }
}
