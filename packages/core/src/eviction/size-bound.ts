import type { MaybePromise, Space, Usage } from '../contracts/store.js'
import type { Reporter } from '../events/reporter.js'
import type { CacheOptions, Clock } from '../options/options.js'
import type { Bounds } from '../options/resources.js'
import type { Settings } from '../options/settings.js'
import { type KeyState, keyStateOf } from '../record/key-state.js'
import { attempt, isPromise, run, type Steps, wait } from '../runtime/steps.js'
import type { Coordinator } from '../store/coordinator.js'
import { guard } from '../store/guarded-store.js'
import { remove } from '../store/remove.js'
import { Cleanup, hasLapsed } from './cleanup.js'
import { RecentUses } from './recent-uses.js'
import { ScannedSpace } from './scanned-space.js'
import { type BoundsRule, largestStated } from './stated-bounds.js'

/** A trim leaves this share of the room in use, so that many writes share its cost. */
const TRIMMED = 0.9
/** Writes wait for the trim once this share of the room is in use. Else short-lived processes would outrun it. */
const TOLERATED = 1.05
/** The share of a bound that is left to other entries however much is pinned. */
const MIN_UNPINNED_SHARE = 0.05
const BATCH_SIZE = 64
/** No entry has lapsed at this time, so the victims for it are in the order of use alone. */
const BEFORE_ALL = -1
const NO_USAGE: Usage = { entries: 0, bytes: 0, pinnedBytes: 0 }

/** How much has to go. */
type Excess = readonly [bytes: number, entries: number]

interface Removal extends KeyState {
  readonly key: string
  readonly reason: 'age' | 'size'
}

/** Keeps a store within `maxSize` and `maxEntries`. */
export class SizeBound {
  readonly cleanup: Cleanup
  rule: BoundsRule
  /** The trim under way. */
  trimming: Promise<boolean> | undefined
  readonly #space: Space
  readonly #scanned: ScannedSpace | undefined
  readonly #recentUses = new RecentUses()
  #lastRemoved: string | null | undefined
  /** Stores do not count pinned entries, so this is what the last trim by `maxEntries` found. */
  #pinned = NO_USAGE

  constructor(
    readonly coordinator: Coordinator,
    readonly reporter: Reporter,
    stated: Bounds,
  ) {
    this.#space = coordinator.adapter.space ?? (this.#scanned = new ScannedSpace(coordinator.store))
    this.rule = largestStated(stated)
    this.cleanup = new Cleanup(coordinator, reporter)
  }

  async usage(): Promise<Usage> {
    this.#scanned?.forget()
    return guard(() => this.#space.usage())
  }

  noteUse(key: string, now: number, clock: Clock): void {
    if (this.#recentUses.repeats(key, now)) return
    this.#space.touch(key)
    void this.cleanup.afterUse(clock, 0)
  }

  /** Makes room after a write of `bytes` to `key`. A failure is reported: the write itself stands. */
  *afterWrite(key: string, bytes: number, settings: Settings): Steps<void> {
    this.#recentUses.forget()
    this.#scanned?.wrote(key, bytes, settings)
    try {
      yield* this.enforce(settings, TOLERATED, key)
    } catch (error) {
      this.reporter.fail(key, error)
    }
    yield* wait(this.cleanup.afterUse(settings.clock, 1))
  }

  /** Trims until at most `share` of the room is in use. `newest` goes only if nothing else will do. */
  *enforce(settings: Settings, share: number, newest = '', imposed?: CacheOptions): Steps<void> {
    const isBounded = Math.min(settings.maxSize, settings.maxEntries) < Infinity
    for (let fruitless = 0; fruitless < 2;) {
      const usage = isBounded ? yield* wait(guard(() => this.#space.usage())) : NO_USAGE
      const bounds = yield* wait(this.rule(settings, imposed, usage))
      if (!remains(this.#excess(usage, bounds, 1))) return
      const trimming =
        this.trimming ?? this.#startTrim(this.#trim(usage, bounds, settings.clock, newest), newest)
      if (!remains(this.#excess(usage, bounds, share))) return
      if (!(yield* wait(trimming))) fruitless++
    }
  }

  #excess({ bytes, entries, pinnedBytes }: Usage, { maxSize, maxEntries }: Bounds, share: number): Excess {
    const pinnedEntries = pinnedBytes < this.#pinned.pinnedBytes ? 0 : this.#pinned.entries
    const over = (used: number, pinned: number, bound: number): number =>
      Math.round(used - pinned - share * Math.max(bound - pinned, bound * MIN_UNPINNED_SHARE, 1))
    return [over(bytes, pinnedBytes, maxSize), over(entries, pinnedEntries, maxEntries)]
  }

  #startTrim(trim: Steps<boolean>, newest: string): MaybePromise<boolean> {
    const trimming = attempt(
      () => run(trim),
      (error) => {
        this.reporter.fail(newest, error)
        return false
      },
    )
    if (!isPromise(trimming)) return trimming
    return (this.trimming = trimming.finally(() => (this.trimming = undefined)))
  }

  /** Says whether it removed anything. */
  *#trim(usage: Usage, bounds: Bounds, clock: Clock, newest: string): Steps<boolean> {
    const chosen = yield* this.#choose(usage, bounds, clock.now(), newest)
    // A store that offers again what it said it had deleted would keep the caller trimming forever.
    const stuck = chosen.some(({ revision }) => revision === this.#lastRemoved)
    let removed = false
    while (chosen.length > 0) {
      // In the key's queue, or observers could hear of this deletion after a later write.
      const answers = chosen
        .splice(0, BATCH_SIZE)
        .map((removal) => this.coordinator.queue.overtake(removal.key, this.#evict(removal)))
      for (const answer of answers) if (yield* wait(answer)) removed = true
    }
    this.#scanned?.forget()
    return removed && !stuck
  }

  /** What has lapsed, and then the least recently used. */
  *#choose(before: Usage, bounds: Bounds, now: number, newest: string): Steps<Removal[]> {
    const { coordinator } = this
    const space = this.#space
    const tooMany = this.#excess(before, bounds, 1)[1] > 0
    // A store gives victims by size, so a number of them can only be had from them all.
    const wanted = tooMany ? 2 ** 52 : this.#excess(before, bounds, TRIMMED)[0]
    const victims = yield* wait(space.victims(wanted, BEFORE_ALL))
    // Looking for victims may have corrected the count.
    const usage = yield* wait(space.usage())
    if (tooMany) {
      // Entries that were written during the search would pass for pinned ones.
      const entries = usage.pinnedBytes && Math.min(before.entries, usage.entries) - victims.length
      this.#pinned = { ...usage, entries: Math.max(0, entries) }
    }

    const chosen = new Map<string, Removal>()
    const left = { ...usage }
    const isOver = (share: number): boolean => remains(this.#excess(left, bounds, share))
    const take = (removal: Removal, size: number): void => {
      chosen.set(removal.key, removal)
      if (removal.lease) return
      left.bytes -= size
      left.entries--
    }
    const suspects =
      (yield* wait(coordinator.adapter.lapsedKeys?.(now, Infinity))) ??
      (yield* wait(space.victims(wanted, now))).map(({ key }) => key)
    for (const key of suspects) {
      if (!isOver(TRIMMED)) break
      const stored = yield* wait(coordinator.store.get(key))
      if (stored && hasLapsed(key, stored, now))
        take({ key, reason: 'age', ...keyStateOf(key, stored) }, key.length + stored.bytes.length)
    }
    for (const { key, revision, size } of victims) {
      if (!chosen.has(key) && isOver(key === newest ? 1 : TRIMMED))
        take({ key, revision, reason: 'size' }, size)
    }
    return [...chosen.values()]
  }

  *#evict(removal: Removal): Steps<boolean> {
    try {
      const removed = yield* remove(this, removal.key, removal.reason, removal)
      if (removed) this.#lastRemoved = removal.revision
      return removed
    } catch (error) {
      this.reporter.fail(removal.key, error)
      return false
    }
  }
}

function remains([bytes, entries]: Excess): boolean {
  return bytes > 0 || entries > 0
}
