import type { Entry, Found, Lookup } from '../entry/entry.js'
import { fetch } from '../entry/read.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import { type KeyState, keyStateOf } from '../record/key-state.js'
import { type Steps, wait } from '../runtime/steps.js'
import { LEASE_KEEP_MS, type LeaseTerms, parseTerms } from '../record/lease-terms.js'
import { RENEWAL_MS } from '../store/heartbeat.js'
import { Lease } from './lease.js'

/** A holder that has not renewed for this long is taken for dead. With the polling, that is within 3 s. */
const SILENCE_MS = 2200
const MAX_POLL_MS = 80

/** Whether a source's value may be stored: under this lease, or for this reason not. */
export type Permit =
  { readonly lease: Lease } | { readonly skipped: 'superseded' | 'unreadable'; readonly revoked?: true }

/** A permit to subscribe to a source, or else the value that someone else has stored meanwhile. */
export type Acquisition = Permit | { readonly found: Found }

/** A load that wants a lease. */
export interface LeaseWaiter {
  /** Whether the wait has lost its point. */
  isCancelled(): boolean
  /** Whether the holder of this lease is waiting for this very load. */
  isAwaitedBy(leaseId: string): boolean
  /** Hears of the lease each time that it has been read, and says whether `maxWait` has passed for its holder. */
  isOverdue(lease: Lease): boolean
  /** Resolves after `ms`, or as soon as the wait is cancelled or overdue. */
  pause(ms: number): Promise<void>
}

const SUPERSEDED: Permit = { skipped: 'superseded' }

/** Takes the lease on an entry that was last seen as `first`, or waits for whoever has it. */
export function* acquireLease(entry: Entry, first: Lookup, waiter: LeaseWaiter): Steps<Acquisition> {
  for (let lookup = first; !waiter.isCancelled();) {
    if (lookup.state === 'failed' || (lookup.state === 'unreadable' && lookup.pinned))
      return { skipped: 'unreadable' }
    const lease = new Lease(entry, lookup)
    const outcome = yield* inQueue(entry, enter(lease, waiter))
    if (outcome === 'held') return { lease }
    if (outcome === 'waiting') return yield* awaitLease(entry, lease, first, waiter)
    if (outcome === 'nested') break

    lookup = yield* wait(fetch(entry))
    if (isResult(entry, lookup, lease, first)) return { found: lookup }
  }
  return SUPERSEDED
}

function* enter(lease: Lease, waiter: LeaseWaiter): Steps<'held' | 'waiting' | 'nested' | 'changed'> {
  if (!(yield* lease.findOther())) return (yield* lease.create()) ? 'held' : 'changed'
  if (waiter.isAwaitedBy(lease.terms.id)) return 'nested'
  return (yield* lease.register()) ? 'waiting' : 'changed'
}

/** Polls a lease until a value is stored, or until its holder has left, died or taken too long. */
export function* awaitLease(
  entry: Entry,
  lease: Lease,
  first: Lookup | undefined,
  waiter: LeaseWaiter,
): Steps<Acquisition> {
  const holder = new HolderWatch()
  for (let pauseMs = 4; !waiter.isCancelled(); pauseMs = Math.min(2 * pauseMs, MAX_POLL_MS)) {
    const outcome = yield* inQueue(entry, poll(lease, holder, waiter))
    if (outcome === 'held') return { lease }
    if (outcome === 'gone') {
      const lookup = yield* wait(fetch(entry))
      // Otherwise a write or an eviction removed the lease, and that came after this load began, too.
      return isResult(entry, lookup, lease, first)
        ? { found: lookup }
        : { skipped: 'superseded', revoked: true }
    }
    if (!lease.held && waiter.isAwaitedBy(lease.terms.id)) break
    yield waiter.pause(pauseMs)
  }
  return SUPERSEDED
}

function* poll(lease: Lease, holder: HolderWatch, waiter: LeaseWaiter): Steps<'held' | 'waiting' | 'gone'> {
  if (!(yield* lease.stands())) return 'gone'
  const mayTakeOver = waiter.isOverdue(lease) || holder.isGone(lease.terms)
  return mayTakeOver && (yield* lease.takeOver()) ? 'held' : 'waiting'
}

/** Takes the lease from whoever has it, without decoding the record. */
export function* supersedeLease(entry: Entry): Steps<Acquisition> {
  entry.context.lifetime.assertOpen()
  return { lease: yield* inQueue(entry, supersede(entry)) }
}

function* supersede(entry: Entry): Steps<Lease> {
  const { context, key } = entry
  for (;;) {
    const state = keyStateOf(key, yield* wait(context.coordinator.store.get(key)))
    const lease = new Lease(entry, state)
    if (yield* (yield* lease.findOther()) ? lease.supersede() : lease.create()) return lease
  }
}

function inQueue<T>({ context, key }: Entry, job: Steps<T>): Steps<T> {
  return wait(context.coordinator.queue.run(key, job))
}

/** Whether a read gave what the lease's holder loaded, or some other value that is new and fresh. */
function isResult({ settings }: Entry, lookup: Lookup, lease: Lease, first?: Lookup): lookup is Found {
  if (lookup.state === 'failed') throw lookup.error
  if (lookup.state !== 'found') return false
  const before: KeyState = first && first.state !== 'failed' ? first : { revision: lease.terms.base }
  if (lookup.revision === lease.terms.id || lookup.revision === parseTerms(before.lease)?.id) return true
  return lookup.revision !== before.revision && overdueMs(lookup, settings, settings.clock.now()) === FRESH
}

/** Watches a lease for signs of life. */
class HolderWatch {
  #renewedAt: number | undefined
  #seenAt = 0

  isGone({ renewedAt }: LeaseTerms): boolean {
    if (renewedAt !== this.#renewedAt) {
      this.#renewedAt = renewedAt
      this.#seenAt = performance.now()
    }
    const silentMs = performance.now() - this.#seenAt
    // Clocks may disagree, so an old date counts only with two missed renewals, unless it is very old.
    const ageMs = Date.now() - renewedAt
    const isOld = renewedAt === 0 || ageMs > LEASE_KEEP_MS
    return isOld || silentMs > SILENCE_MS || (ageMs > SILENCE_MS && silentMs > 2 * RENEWAL_MS)
  }
}
