import type { Change, ChangeFeed, Store, Stored } from '../contracts/store.js'
import { getOrAdd } from '../flow/get-or-add.js'
import type { MemoryTier } from '../memory/memory-tier.js'
import { GuardedStore, guard } from './guarded-store.js'
import { Lanes } from './lanes.js'
import { Turns } from './turns.js'

/** How long a copy is believed without asking the store. It keeps the lag within the promised 250 ms. */
const TRUST_MS = 200

/** The moment at which a copy was known to match the store. */
export interface Checkpoint {
  readonly at: number
  readonly feedGaps: number
  readonly sweeps: number
}

/** Someone who follows one key. */
interface Watcher {
  /** This process wrote or deleted it. */
  receive(stored: Stored | undefined): void
  /** Someone may have. */
  suspect(change?: Change): void
}

const hubs = new WeakMap<Store, Hub>()

export function hubOf(store: Store): Hub {
  return getOrAdd(hubs, store, () => new Hub(store))
}

/** What all the caches of one process know about one store, and the order that they keep on it. */
export class Hub {
  readonly store: GuardedStore
  readonly lanes: Lanes = new Lanes()
  readonly turns: Turns = new Turns()
  readonly tiers: Set<MemoryTier> = new Set()
  private readonly watchers = new Map<string, Set<Watcher>>()
  private feed: ChangeFeed | undefined
  private feedGaps = 0
  private sweeps = 0
  private openCaches = 0

  constructor(readonly adapter: Store) {
    this.store = new GuardedStore(adapter)
  }

  /** Counts a cache in, until it calls {@link leave}. */
  join(): void {
    this.openCaches++
  }

  /** The last cache to leave closes the store. */
  async leave(): Promise<void> {
    if (--this.openCaches > 0) return
    this.feed?.close()
    this.feed = undefined
    this.feedGaps++
    await guard(() => this.adapter.close())
  }

  get hasLiveFeed(): boolean {
    return this.feed?.live === true
  }

  /** Take one before asking the store for something that will be kept. */
  checkpoint(): Checkpoint {
    this.listen()
    return { at: Date.now(), feedGaps: this.feedGaps, sweeps: this.sweeps }
  }

  /** Whether a copy from that moment, which no change has dropped since, may be served unchecked. */
  trusts({ at, feedGaps, sweeps }: Checkpoint): boolean {
    if (sweeps !== this.sweeps) return false
    return (feedGaps === this.feedGaps && this.hasLiveFeed) || Math.abs(Date.now() - at) < TRUST_MS
  }

  /** Has every copy checked again: a bulk eviction cannot name what another process removed just before. */
  distrustAll(): void {
    this.sweeps++
  }

  watch(key: string, watcher: Watcher): () => void {
    this.listen()
    const watchers = getOrAdd(this.watchers, key, () => new Set<Watcher>()).add(watcher)
    return () => {
      if (watchers.delete(watcher) && watchers.size === 0) this.watchers.delete(key)
    }
  }

  /** Spreads a write or a deletion by this process. */
  changed(key: string, stored: Stored | undefined): void {
    this.dropCopies({ key, revision: stored?.revision })
    const watchers = this.watchers.get(key)
    if (watchers) for (const watcher of [...watchers]) watcher.receive(stored)
  }

  /** Forgets what memory holds for a key, unless it has the new revision. */
  dropCopies(change: Change): void {
    const turn = this.turns.peek(change.key)
    if (turn) turn.latest = change
    for (const tier of this.tiers) tier.drop(change)
  }

  private listen(): void {
    if (this.openCaches === 0) return
    this.feed ??= this.adapter.watch?.((change) => {
      if (change) this.dropCopies(change)
      else this.feedGaps++
      const groups = change ? [this.watchers.get(change.key) ?? []] : [...this.watchers.values()]
      for (const watcher of groups.flatMap((watchers) => [...watchers])) watcher.suspect(change)
    })
  }
}
