import type { Change } from '../contracts/store.js'
import type { Checkpoint } from '../coordination/hub.js'
import type { Turn } from '../coordination/turns.js'
import type { MemoryTier } from '../memory/memory-tier.js'
import type { Content, Entry } from './entry.js'

/** Spans one call to the store, and puts its result in the memory tier unless a change overtook it. */
export class Remembering {
  private readonly checkpoint: Checkpoint
  private readonly turn: Turn
  private readonly heard: Change | undefined

  constructor(
    private readonly entry: Entry,
    private readonly tier: MemoryTier,
  ) {
    const { hub } = entry.context
    this.checkpoint = hub.checkpoint()
    this.turn = hub.turns.hold(entry.key)
    this.heard = this.turn.latest
  }

  keep(content: Content): void {
    const { context, key, settings } = this.entry
    const { revoked, latest } = this.turn
    if (revoked || context.lifetime.closed) return
    if (latest !== this.heard && latest?.revision !== content.revision) return
    context.hub.tiers.add(this.tier)
    this.tier.set(key, { content, keyring: settings.keyring, checkpoint: this.checkpoint })
  }

  end(): void {
    this.turn.release()
  }
}
