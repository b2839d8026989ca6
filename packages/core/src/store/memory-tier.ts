import type { Change } from '../contracts/store.js'
import type { Content } from '../record/content.js'
import type { Keyring } from '../record/keyring.js'

/** The moment at which a copy was known to match the store. */
export interface Checkpoint {
  readonly at: number
  readonly feedGaps: number
  readonly bulkEvictions: number
}

/** A record kept in memory, already decrypted and inflated. */
export interface MemoryCopy {
  readonly content: Content
  /** Only a reader with the same secrets may have it. */
  readonly keyring: Keyring | undefined
  readonly checkpoint: Checkpoint
}

/** Roughly what the objects around a payload take, so that tiny values are bounded too. */
const OVERHEAD_BYTES = 400

/** A node of the circular LRU list, which runs from the least to the most recently used. */
class LruNode {
  older: LruNode = this
  newer: LruNode = this

  constructor(
    readonly key: string,
    readonly size: number,
    public copy?: MemoryCopy,
  ) {}

  unlink(): void {
    this.older.newer = this.newer
    this.newer.older = this.older
  }

  moveBefore(next: LruNode): void {
    this.unlink()
    this.older = next.older
    this.newer = next
    next.older = this.older.newer = this
  }
}

/** The most recently used records, bounded in bytes. */
export class MemoryTier {
  bytes = 0
  readonly #maxSize: number
  readonly #nodes = new Map<string, LruNode>()
  /** The sentinel: it comes after the newest and before the oldest. */
  readonly #end = new LruNode('', 0)

  constructor(maxSize: number) {
    this.#maxSize = maxSize
  }

  get(key: string): MemoryCopy | undefined {
    const node = this.#nodes.get(key)
    node?.moveBefore(this.#end)
    return node?.copy
  }

  set(key: string, copy: MemoryCopy): void {
    const { content } = copy
    const known = this.#nodes.get(key)
    if (known?.copy?.content === content) {
      known.copy = copy
      return
    }
    const size = content.payload.length + key.length + OVERHEAD_BYTES
    this.#delete(key)
    if (size > this.#maxSize) return
    // A view would keep the whole of a pooled buffer alive.
    if (content.payload.buffer.byteLength > size) content.payload = new Uint8Array(content.payload)
    const node = new LruNode(key, size, copy)
    node.moveBefore(this.#end)
    this.#nodes.set(key, node)
    this.bytes += size
    while (this.bytes > this.#maxSize) this.#delete(this.#end.newer.key)
  }

  /** Forgets the key, unless the copy has the new revision. */
  drop({ key, revision }: Change): void {
    if (this.#nodes.get(key)?.copy?.content.revision !== revision) this.#delete(key)
  }

  clear(): void {
    for (const key of this.#nodes.keys()) this.#delete(key)
  }

  #delete(key: string): void {
    const node = this.#nodes.get(key)
    if (!node) return
    node.unlink()
    this.#nodes.delete(key)
    this.bytes -= node.size
  }
}
