import type { Change } from '../contracts/store.js'
import { getOrAdd } from '../runtime/get-or-add.js'

/**
 * One key's life between two writes or evictions by this process. Reads, loads and queued writes hold the
 * generation in which they began. Once it is revoked they may store nothing, and later subscribers get a
 * new generation, so they cannot join an outdated load.
 */
export class Generation {
  revoked = false
  /** The last change to the key that this process heard of during the generation. */
  lastChange: Change | undefined
  /** The tags under which its holders would store. Like the listeners, most generations have none. */
  tags: Set<string> | undefined
  onRevoke: Set<(evicted: boolean) => void> | undefined
  readonly #key: string
  readonly #held: Map<string, Generation>
  #holders = 0

  constructor(key: string, held: Map<string, Generation>) {
    this.#key = key
    this.#held = held
  }

  hold(): this {
    this.#holders++
    return this
  }

  release(): void {
    if (--this.#holders === 0 && !this.revoked) this.#held.delete(this.#key)
  }

  revoke(evicted: boolean): void {
    this.revoked = true
    this.#held.delete(this.#key)
    for (const listener of this.onRevoke ?? []) listener(evicted)
  }
}

/** The generations that someone holds. A key that nobody is working on takes no memory. */
export class Generations {
  readonly #generations = new Map<string, Generation>()

  /** Holds the present generation of `key`, until the caller releases it. */
  hold(key: string, tags: readonly string[] = []): Generation {
    const generation = getOrAdd(this.#generations, key, () => new Generation(key, this.#generations))
    for (const tag of tags) (generation.tags ??= new Set()).add(tag)
    return generation.hold()
  }

  peek(key: string): Generation | undefined {
    return this.#generations.get(key)
  }

  revoke(key: string, evicted = false): void {
    this.#generations.get(key)?.revoke(evicted)
  }

  /** For a bulk eviction, revokes the generations under `prefix`: all of them, or those with `tag`. */
  revokeUnder(prefix: string, tag?: string): void {
    for (const [key, generation] of [...this.#generations]) {
      if (key.startsWith(prefix) && (tag === undefined || generation.tags?.has(tag))) generation.revoke(true)
    }
  }
}
