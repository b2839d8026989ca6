import type { Change } from '../contracts/store.js'
import type { Content } from '../record/content.js'
import type { Generation } from '../store/generation.js'
import type { Checkpoint, MemoryTier } from '../store/memory-tier.js'
import type { Entry } from './entry.js'

/** Spans one call to the store, and puts its result in the memory tier unless a change overtook it. */
export class MemoryFill {
  readonly #entry: Entry
  readonly #tier: MemoryTier
  readonly #checkpoint: Checkpoint
  readonly #generation: Generation
  readonly #changeAtStart: Change | undefined

  constructor(entry: Entry, tier: MemoryTier) {
    this.#entry = entry
    this.#tier = tier
    const { coordinator } = entry.context
    this.#checkpoint = coordinator.checkpoint()
    this.#generation = coordinator.generations.hold(entry.key)
    this.#changeAtStart = this.#generation.lastChange
  }

  keep(content: Content): void {
    const { context, key, settings } = this.#entry
    const { revoked, lastChange } = this.#generation
    if (revoked || context.lifetime.closed) return
    if (lastChange !== this.#changeAtStart && lastChange?.revision !== content.revision) return
    context.coordinator.tiers.add(this.#tier)
    this.#tier.set(key, { content, keyring: settings.keyring, checkpoint: this.#checkpoint })
  }

  end(): void {
    this.#generation.release()
  }
}
