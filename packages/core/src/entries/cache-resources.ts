import type { Hub } from '../coordination/hub.js'
import { getOrAdd } from '../flow/get-or-add.js'
import { MemoryTier } from '../memory/memory-tier.js'
import type { Resources } from '../options/settings.js'
import { Keyring, saltOf, type Secret } from '../record/keyring.js'
import { ENCRYPTED, soundRecord } from '../record/record.js'

const MAX_KEYRINGS = 1000
const RECORDS_SEARCHED_FOR_SALT = 32

/** The memory tiers and keyrings of a cache and of all that is made from it. Equal options get the same one. */
export class CacheResources implements Resources {
  private readonly tiers = new Map<number, MemoryTier>()
  private readonly keyrings = new Map<string, Keyring>()

  constructor(private readonly hub: Hub) {}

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
      this.hub.tiers.delete(tier)
    }
  }

  private async findSalt(): Promise<Uint8Array | undefined> {
    let searched = 0
    for await (const key of this.hub.store.list('')) {
      const record = soundRecord(key, await this.hub.store.get(key))
      const salt = record && record.header.flags & ENCRYPTED && saltOf(record.body)
      if (salt) return salt
      if (++searched === RECORDS_SEARCHED_FOR_SALT) break
    }
    return undefined
  }
}
