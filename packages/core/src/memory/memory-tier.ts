import { LRUCache } from 'lru-cache'
import type { Content } from '../access/entry.js'
import type { Change } from '../contracts/store.js'
import type { Checkpoint } from '../coordination/hub.js'
import type { Keyring } from '../record/keyring.js'

/** A record kept in memory, already decrypted and inflated. */
export interface Copy {
  readonly content: Content
  /** Only a reader with the same secrets may have it. */
  readonly keyring: Keyring | undefined
  checkpoint: Checkpoint
}

/** Roughly what the objects around a payload take, so that tiny values are bounded too. */
const OVERHEAD_BYTES = 400

/** The most recently used records, bounded in bytes. */
export class MemoryTier {
  private readonly copies: LRUCache<string, Copy>

  constructor(maxSize: number) {
    this.copies = new LRUCache({ maxSize: Math.min(maxSize, Number.MAX_SAFE_INTEGER) })
  }

  get bytes(): number {
    return this.copies.calculatedSize
  }

  get(key: string): Copy | undefined {
    return this.copies.get(key)
  }

  set(key: string, copy: Copy): void {
    const { content } = copy
    const size = content.payload.length + key.length + OVERHEAD_BYTES
    // A view would keep the whole of a pooled buffer alive.
    if (size <= this.copies.maxSize && content.payload.buffer.byteLength > size) {
      content.payload = new Uint8Array(content.payload)
    }
    this.copies.set(key, copy, { size })
  }

  /** Forgets the key, unless the copy has the new revision. */
  drop({ key, revision }: Change): void {
    if (this.copies.peek(key)?.content.revision !== revision) this.copies.delete(key)
  }

  clear(): void {
    this.copies.clear()
  }
}
