import type { MaybePromise, Space, Usage, Victim } from '../contracts/store.js'
import type { Reporter } from '../events/reporter.js'
import type { Settings } from '../options/settings.js'
import { attempt, isPromise, run, type Steps, wait } from '../runtime/steps.js'
import type { Coordinator } from '../store/coordinator.js'
import { guard } from '../store/guarded-store.js'
import { remove } from '../store/remove.js'
import { RecentUses } from './recent-uses.js'
import { ScannedSpace } from './scanned-space.js'

/** A trim frees this share of the room beyond what it must, so that many writes share its cost. */
const HEADROOM = 0.1
/** Writes wait for the trim once the store is this far over. Else short-lived processes would outrun it. */
const TOLERANCE = 0.05
/** The share of the bound that is left to other entries however much is pinned. */
const MIN_UNPINNED_SHARE = 0.05
const BATCH_SIZE = 64

/** Keeps a store within `maxSize`. */
export class SizeBound {
  private readonly space: Space
  private readonly scanned: ScannedSpace | undefined
  /** The trim under way. */
  trimming: Promise<boolean> | undefined
  private readonly recentUses = new RecentUses()
  private lastRemoved: string | undefined

  constructor(
    readonly coordinator: Coordinator,
    readonly reporter: Reporter,
  ) {
    this.space = coordinator.adapter.space ?? (this.scanned = new ScannedSpace(coordinator.store))
  }

  async usage(): Promise<Usage> {
    this.scanned?.forget()
    return guard(() => this.space.usage())
  }

  noteUse(key: string, now: number): void {
    if (!this.recentUses.repeats(key, now)) this.space.touch(key)
  }

  /** Makes room after a write of `bytes` to `key`. A failure is reported: the write itself stands. */
  *afterWrite(key: string, bytes: number, settings: Settings): Steps<void> {
    this.recentUses.forget()
    if (settings.maxSize === Infinity) return
    this.scanned?.wrote(key, bytes, settings.maxSize)
    try {
      yield* this.enforce(settings, TOLERANCE, key)
    } catch (error) {
      this.reporter.fail(key, error)
    }
  }

  /** Trims until the store is within `tolerance` of the bound. `newest` goes only if nothing else will do. */
  *enforce(settings: Settings, tolerance: number, newest = ''): Steps<void> {
    for (let fruitless = 0; fruitless < 2;) {
      const { excess } = measure(yield* wait(guard(() => this.space.usage())), settings.maxSize)
      if (excess <= 0) return
      const trimming = this.trimming ?? this.startTrim(settings, newest)
      if (excess <= settings.maxSize * tolerance) return
      if (!(yield* wait(trimming))) fruitless++
    }
  }

  private startTrim(settings: Settings, newest: string): MaybePromise<boolean> {
    const trimming = attempt(
      () => run(this.trim(settings, newest)),
      (error) => {
        this.reporter.fail(newest, error)
        return false
      },
    )
    if (!isPromise(trimming)) return trimming
    return (this.trimming = trimming.finally(() => (this.trimming = undefined)))
  }

  /** Says whether it removed anything. */
  private *trim({ maxSize, clock }: Settings, newest: string): Steps<boolean> {
    const wanted = measure(yield* wait(this.space.usage()), maxSize)
    const victims = yield* wait(this.space.victims(wanted.excess + wanted.headroom, clock.now()))
    // Looking for victims may have corrected the count.
    const { excess, headroom } = measure(yield* wait(this.space.usage()), maxSize)

    const chosen: Victim[] = []
    let freed = 0
    for (const victim of victims) {
      if (freed >= excess + headroom) break
      if (victim.key === newest && freed >= excess) continue
      chosen.push(victim)
      freed += victim.size
    }

    // A store that offers again what it said it had deleted would keep the caller trimming forever.
    const stuck = chosen.some((victim) => victim.revision === this.lastRemoved)
    let removed = false
    for (let start = 0; start < chosen.length; start += BATCH_SIZE) {
      // In the key's queue, or observers could hear of this deletion after a later write.
      const answers = chosen
        .slice(start, start + BATCH_SIZE)
        .map((victim) => this.coordinator.queue.overtake(victim.key, this.evict(victim)))
      for (const answer of answers) if (yield* wait(answer)) removed = true
    }
    this.scanned?.forget()
    return removed && !stuck
  }

  private *evict({ key, revision }: Victim): Steps<boolean> {
    try {
      const removed = yield* remove(this, key, 'size', { revision })
      if (removed) this.lastRemoved = revision
      return removed
    } catch (error) {
      this.reporter.fail(key, error)
      return false
    }
  }
}

function measure({ bytes, pinnedBytes }: Usage, maxSize: number): { excess: number; headroom: number } {
  const room = Math.max(maxSize - pinnedBytes, maxSize * MIN_UNPINNED_SHARE)
  return { excess: bytes - pinnedBytes - room, headroom: room * HEADROOM }
}
