import { type Derivations, Keyring, newSalt, saltOf, type Secret } from '../record/keyring.js'
import { ENCRYPTED, validRecord } from '../record/record.js'
import { getOrAdd } from '../runtime/get-or-add.js'
import { run } from '../runtime/steps.js'
import type { Coordinator } from '../store/coordinator.js'
import { MemoryTier } from '../store/memory-tier.js'
import { sharedNote } from '../store/shared-note.js'

const MAX_KEYRINGS = 1000
const MAX_KEYED_PLACES = 10_000
const RECORDS_SEARCHED_FOR_SALT = 32

/** How much a store may hold. */
export type Bounds = Record<'maxSize' | 'maxEntries', number>

/**
 * The memory tiers, keyrings and bounds of a cache and of all that is made from it. Equal options get the same
 * tier or keyring, since callers often write theirs anew for each call.
 */
export class Resources {
  /** The largest bounds that any options have stated, or `0`. */
  readonly stated: Bounds = { maxSize: 0, maxEntries: 0 }
  readonly #tiers = new Map<number, MemoryTier>()
  readonly #keyrings = new Map<string, Keyring>()
  #derivations: Derivations = new Map()
  /** The keyring last given to an entry, by its key, or to a group, by its prefix. */
  readonly #places = new Map<string, Keyring>()
  readonly #coordinator: Coordinator

  constructor(coordinator: Coordinator) {
    this.#coordinator = coordinator
  }

  get memoryBytes(): number {
    return [...this.#tiers.values()].reduce((bytes, tier) => bytes + tier.bytes, 0)
  }

  memoryTier(maxSize: number): MemoryTier {
    return getOrAdd(this.#tiers, maxSize, () => new MemoryTier(maxSize))
  }

  keyring(key: Secret, previousKeys: Secret[], acceptPlain: boolean): Keyring {
    const name = JSON.stringify([key, previousKeys, acceptPlain])
    if (this.#keyrings.size > MAX_KEYRINGS) {
      this.#keyrings.clear()
      this.#derivations = new Map()
    }
    return getOrAdd(
      this.#keyrings,
      name,
      () => new Keyring(key, previousKeys, acceptPlain, () => this.#agreeOnSalt(), this.#derivations),
    )
  }

  /** Notes that an entry or a group uses `keyring`, so that `prune()` can move its records to the right key. */
  assignKeyring(place: string, keyring: Keyring | undefined): void {
    const places = this.#places
    if (keyring && keyring !== this.keyringAt(place) && (places.size < MAX_KEYED_PLACES || places.has(place)))
      places.set(place, keyring)
  }

  /** The keyring of an entry or a group, or else that of the nearest group around it. */
  keyringAt(place: string): Keyring | undefined {
    const keyring = this.#places.get(place)
    if (keyring || !place) return keyring
    return this.keyringAt(place.slice(0, place.slice(0, -1).lastIndexOf('/') + 1))
  }

  stateBound(name: keyof Bounds, bound: number): number {
    this.stated[name] = Math.max(this.stated[name], bound)
    return bound
  }

  clearMemory(): void {
    for (const tier of this.#tiers.values()) {
      tier.clear()
      this.#coordinator.tiers.delete(tier)
    }
  }

  /** The store's salt. The first process to need one takes that of a record, or draws one. */
  async #agreeOnSalt(): Promise<Uint8Array | undefined> {
    const agree = async (salt?: Uint8Array): Promise<Uint8Array | undefined> => {
      const body = await run(
        sharedNote(this.#coordinator.store, 'salt', Infinity, (note) => !note && (salt ?? false)),
      )
      return body && saltOf(body)
    }
    return (await agree()) ?? agree((await this.#findSalt()) ?? newSalt())
  }

  async #findSalt(): Promise<Uint8Array | undefined> {
    let searched = 0
    for await (const key of this.#coordinator.store.list('')) {
      const record = validRecord(key, await this.#coordinator.store.get(key))
      const salt = record && record.header.flags & ENCRYPTED && saltOf(record.body)
      if (salt) return salt
      if (++searched === RECORDS_SEARCHED_FOR_SALT) break
    }
    return undefined
  }
}
