import { Keyring, saltOf, type Secret } from '../record/keyring.js'
import { ENCRYPTED, validRecord } from '../record/record.js'
import { getOrAdd } from '../runtime/get-or-add.js'
import type { Coordinator } from '../store/coordinator.js'
import { MemoryTier } from '../store/memory-tier.js'

const MAX_KEYRINGS = 1000
const RECORDS_SEARCHED_FOR_SALT = 32

/**
 * The memory tiers and keyrings of a cache and of all that is made from it. Equal options get the same one,
 * since callers often write theirs anew for each call.
 */
export class Resources {
  private readonly tiers = new Map<number, MemoryTier>()
  private readonly keyrings = new Map<string, Keyring>()

  constructor(private readonly coordinator: Coordinator) {}

  get memoryBytes(): number {
    return [...this.tiers.values()].reduce((bytes, tier) => bytes + tier.bytes, 0)
  }

  memoryTier(maxSize: number): MemoryTier {
    return getOrAdd(this.tiers, maxSize, () => new MemoryTier(maxSize))
  }

  keyring(key: Secret, previousKeys: Secret[], acceptPlain: boolean): Keyring {
    const name = JSON.stringify([
      acceptPlain,
      ...[key, ...previousKeys].map((one) => (typeof one === 'string' ? one : [...one])),
    ])
    if (this.keyrings.size > MAX_KEYRINGS) this.keyrings.clear()
    return getOrAdd(
      this.keyrings,
      name,
      () => new Keyring(key, previousKeys, acceptPlain, () => this.findSalt()),
    )
  }

  clearMemory(): void {
    for (const tier of this.tiers.values()) {
      tier.clear()
      this.coordinator.tiers.delete(tier)
    }
  }

  private async findSalt(): Promise<Uint8Array | undefined> {
    let searched = 0
    for await (const key of this.coordinator.store.list('')) {
      const record = validRecord(key, await this.coordinator.store.get(key))
      const salt = record && record.header.flags & ENCRYPTED && saltOf(record.body)
      if (salt) return salt
      if (++searched === RECORDS_SEARCHED_FOR_SALT) break
    }
    return undefined
  }
}
