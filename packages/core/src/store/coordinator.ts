import type { Change, ChangeFeed, Store, Stored } from '../contracts/store.js'
import { getOrAdd } from '../runtime/get-or-add.js'
import { Generations } from './generation.js'
import { guard, GuardedStore } from './guarded-store.js'
import { Heartbeat } from './heartbeat.js'
import type { Checkpoint, MemoryTier } from './memory-tier.js'
import { OperationQueue } from './operation-queue.js'

/** How long a copy is believed without asking the store. It keeps the lag within the promised 250 ms. */
const TRUST_MS = 200

/** An observer of one key. */
interface Watcher {
  /** This process wrote or deleted it. `dropped` is for a deletion that nobody asked for. */
  receive(stored: Stored | undefined, dropped: boolean): void
  /** Another process may have changed it. */
  recheck(change?: Change): void
}

const coordinators = new WeakMap<Store, Coordinator>()

export function coordinatorOf(store: Store): Coordinator {
  return getOrAdd(coordinators, store, () => new Coordinator(store))
}

/** What the caches of one process share for one store: the order of their operations, and news of its changes. */
export class Coordinator {
  readonly store: GuardedStore
  readonly queue: OperationQueue = new OperationQueue()
  readonly generations: Generations = new Generations()
  readonly heartbeat: Heartbeat = new Heartbeat()
  readonly tiers: Set<MemoryTier> = new Set()
  readonly #watchers = new Map<string, Set<Watcher>>()
  #feed: ChangeFeed | undefined
  #feedGaps = 0
  #bulkEvictions = 0
  #openCaches = 0

  constructor(readonly adapter: Store) {
    this.store = new GuardedStore(adapter)
  }

  /** Counts a cache in, until it calls {@link leave}. */
  join(): void {
    this.#openCaches++
  }

  /** The last cache to leave closes the store. */
  async leave(): Promise<void> {
    if (--this.#openCaches > 0) return
    this.#feed?.close()
    this.#feed = undefined
    this.#feedGaps++
    await guard(() => this.adapter.close())
  }

  get hasLiveFeed(): boolean {
    return this.#feed?.live === true
  }

  /** Take one before asking the store for something that will be kept. */
  checkpoint(): Checkpoint {
    this.#listen()
    return { at: Date.now(), feedGaps: this.#feedGaps, bulkEvictions: this.#bulkEvictions }
  }

  /** Whether a copy from that moment, which no change has dropped since, may be served unchecked. */
  trusts({ at, feedGaps, bulkEvictions }: Checkpoint): boolean {
    if (bulkEvictions !== this.#bulkEvictions) return false
    return (feedGaps === this.#feedGaps && this.hasLiveFeed) || Math.abs(Date.now() - at) < TRUST_MS
  }

  /** Has every copy checked again: a bulk eviction cannot name what another process removed just before. */
  distrustAll(): void {
    this.#bulkEvictions++
  }

  watch(key: string, watcher: Watcher): () => void {
    this.#listen()
    const watchers = getOrAdd(this.#watchers, key, () => new Set<Watcher>()).add(watcher)
    return () => {
      if (watchers.delete(watcher) && watchers.size === 0) this.#watchers.delete(key)
    }
  }

  /** Spreads a write or a deletion by this process. */
  changed(key: string, stored: Stored | undefined, dropped = false): void {
    this.dropCopies({ key, revision: stored?.revision })
    const watchers = this.#watchers.get(key)
    if (watchers) for (const watcher of [...watchers]) watcher.receive(stored, dropped)
  }

  /** Forgets what memory holds for a key, unless it has the new revision. */
  dropCopies(change: Change): void {
    const generation = this.generations.peek(change.key)
    if (generation) generation.lastChange = change
    for (const tier of this.tiers) tier.drop(change)
  }

  #listen(): void {
    if (this.#openCaches === 0) return
    this.#feed ??= this.adapter.watch?.((change) => {
      if (change) this.dropCopies(change)
      else this.#feedGaps++
      const groups = change ? [this.#watchers.get(change.key) ?? []] : [...this.#watchers.values()]
      for (const watcher of groups.flatMap((watchers) => [...watchers])) watcher.recheck(change)
    })
  }
}
