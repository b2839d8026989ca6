import type { MaybePromise, Stored } from '../contracts/store.js'
import type { Reporter } from '../events/reporter.js'
import { LEASE_PREFIX } from '../keys/key.js'
import type { Clock } from '../options/options.js'
import { keyStateOf } from '../record/key-state.js'
import { parseTerms } from '../record/lease-terms.js'
import { LEASE, PINNED, validRecord } from '../record/record.js'
import { attempt, isPromise, run, type Steps, wait } from '../runtime/steps.js'
import type { Coordinator } from '../store/coordinator.js'
import { remove } from '../store/remove.js'

const ENTRIES_PER_STEP = 32
const WRITES_PER_STEP = 16
/** A cache that is used but seldom written to takes a step this often. */
const INTERVAL_MS = 60_000
/** Reading this much of a record that stays puts the next step off by one write. */
const BYTES_PER_WRITE = 2 ** 16
/** In a store of more entries than this, a listing starts that much more seldom. */
const CHEAP_TO_LIST = 4096
/** A lease that was renewed this recently has a holder, whatever the `clock` that dated it. */
const ALIVE_MS = 3000

/** Whether these bytes are an entry past `keepStale`, or an abandoned lease. */
export function hasLapsed(key: string, stored: Stored, now: number): boolean {
  const record = validRecord(key, stored)
  if (!record || record.header.keepUntil > now || record.header.flags & PINNED) return false
  const terms = record.header.flags & LEASE ? parseTerms(record.body) : undefined
  return !terms || Date.now() - terms.renewedAt > ALIVE_MS
}

/** Removes what has lapsed, in small steps that the use of the cache sets off. It has no timer, and reports no failure. */
export class Cleanup {
  /** The step under way. */
  running: Promise<unknown> | undefined
  #writesLeft = 0
  #steppedAt = Date.now()
  #started = false
  #unchecked: string[] = []

  constructor(
    readonly coordinator: Coordinator,
    readonly reporter: Reporter,
  ) {}

  /** Takes a step if one is due. Gives that of the first write to wait for, since the process may exit right after. */
  afterUse(clock: Clock, writes: 0 | 1): MaybePromise<unknown> {
    this.#writesLeft -= writes
    const isDue = (writes && this.#writesLeft <= 0) || Math.abs(Date.now() - this.#steppedAt) > INTERVAL_MS
    if (this.running || !isDue) return undefined
    const waits = !this.#started && this.coordinator.adapter.lapsedKeys !== undefined
    this.#started = true
    this.#writesLeft = WRITES_PER_STEP
    this.#steppedAt = Date.now()
    const step = quietly(this.#step(clock))
    if (isPromise(step)) this.running = step.finally(() => (this.running = undefined))
    return waits ? this.running : undefined
  }

  /** Removes what `key` holds, if it has lapsed. A `clock` that runs ahead hides entries only from its own cache. */
  check(key: string, clock: Clock): MaybePromise<unknown> {
    return quietly(this.#read(key, Math.min(clock.now(), Date.now())))
  }

  /** Removes what `key` was seen to hold, if that has lapsed and is still there. Says whether it went. */
  removeIfLapsed(key: string, stored: Stored, now: number): MaybePromise<boolean> {
    return hasLapsed(key, stored, now) && this.coordinator.queue.overtake(key, this.#remove(key, stored, now))
  }

  *#step(clock: Clock): Steps<void> {
    const { adapter } = this.coordinator
    const keys = yield* wait(
      adapter.lapsedKeys?.(Math.min(clock.now(), Date.now()), ENTRIES_PER_STEP) ?? this.#nextKeys(),
    )
    for (const checked of keys.map((key) => this.check(key, clock))) yield* wait(checked)
  }

  /** Each process starts at a random key, so that short-lived ones come to them all. */
  async #nextKeys(): Promise<string[]> {
    const { adapter, store } = this.coordinator
    if (this.#unchecked.length === 0) {
      if (Math.random() * ((await adapter.space?.usage())?.entries ?? 0) > CHEAP_TO_LIST) return []
      const keys: string[] = []
      for await (const key of store.list('')) keys.push(key)
      this.#unchecked = keys.splice(Math.random() * keys.length).concat(keys)
    }
    return this.#unchecked.splice(-ENTRIES_PER_STEP)
  }

  *#read(key: string, now: number): Steps<void> {
    const stored = yield* wait(this.coordinator.store.get(key))
    if (!stored) return
    // Each removal brings the next step forward, so that the steps keep up with any number of short-lived entries.
    if (yield* wait(this.removeIfLapsed(key, stored, now))) this.#writesLeft--
    else this.#writesLeft += stored.bytes.length / BYTES_PER_WRITE
  }

  *#remove(key: string, stored: Stored, now: number): Steps<boolean> {
    // A load that is replacing the record commits only over it.
    const beside = LEASE_PREFIX + key
    const lease = yield* wait(this.coordinator.store.get(beside))
    if (lease && !hasLapsed(beside, lease, now)) return false
    return yield* remove(this, key, 'age', keyStateOf(key, stored))
  }
}

function quietly(steps: Steps<void>): MaybePromise<unknown> {
  return attempt(
    () => run(steps),
    () => undefined,
  )
}
