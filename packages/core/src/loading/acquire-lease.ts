import type { Entry, Found, Lookup } from '../entry/entry.js'
import { fetch } from '../entry/read.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import { keyStateOf, recordRevision } from '../record/key-state.js'
import { type Steps, wait } from '../runtime/steps.js'
import { Lease, LEASE_KEEP_MS, type ObservedLease, RENEWAL_MS } from './lease.js'

/** A holder that has not renewed for this long is taken for dead. With the polling, that is within 3 s. */
const SILENCE_MS = 2200
const MAX_POLL_MS = 80

/** What a load may do. */
export type Acquisition =
  /** Subscribe to the source, and store its value under this lease. */
  | { readonly lease: Lease }
  /** Take the value that someone else has stored meanwhile. */
  | { readonly found: Found }
  /** Subscribe to the source, but store nothing. */
  | { readonly skipped: 'superseded' | 'unreadable' }

/** How a load waits for a lease that another holds. */
export interface LeaseWaiter {
  /** For how long it may wait on another's load. After that it runs beside it, and the first to finish is stored. */
  readonly maxWaitMs: number
  /** Whether the wait has lost its point. */
  isCancelled(): boolean
  /** Whether the holder of this lease is waiting for this very load. */
  isAwaitedBy(leaseId: string): boolean
  /** Resolves after `ms`, or as soon as {@link isCancelled}. */
  pause(ms: number): Promise<void>
}

/** Takes the lease on an entry that was last seen as `first`, or waits for whoever has it. */
export function* acquireLease(entry: Entry, first: Lookup, waiter: LeaseWaiter): Steps<Acquisition> {
  const { queue, store } = entry.context.coordinator
  const startedAt = performance.now()
  const holder = new HolderWatch()
  let lookup = first

  for (let pauseMs = 4; !waiter.isCancelled();) {
    if (lookup.state === 'failed' || (lookup.state === 'unreadable' && lookup.pinned))
      return { skipped: 'unreadable' }
    const taken = yield* wait(
      queue.run(
        entry.key,
        Lease.take(entry, lookup, (other) => holder.isDead(other)),
      ),
    )
    if (taken instanceof Lease) return { lease: taken }

    if (taken) {
      if (waiter.isAwaitedBy(taken.terms.id)) break
      if (performance.now() - startedAt >= waiter.maxWaitMs)
        return { lease: new Lease(entry, taken.terms, taken.revision) }
      yield waiter.pause(pauseMs)
      pauseMs = Math.min(2 * pauseMs, MAX_POLL_MS)
      if (waiter.isCancelled()) break
      if (!lookup.lease && (yield* wait(store.revision(entry.key))) === lookup.revision) continue
    }

    const before = lookup
    lookup = yield* wait(fetch(entry))
    if (lookup.state === 'failed') throw lookup.error
    if (
      lookup.state === 'found' &&
      (holder.loads.has(lookup.revision) || isNewAndFresh(entry, lookup, first))
    ) {
      return { found: lookup }
    }
    // Whatever revoked the load that this one was waiting for came after this one began, too.
    if (holder.loads.size > 0 && recordRevision(lookup) !== recordRevision(before)) break
  }
  return { skipped: 'superseded' }
}

/** Takes the lease from whoever has it, without reading the record. */
export function* supersedeLease(entry: Entry): Steps<Acquisition> {
  const { context, key } = entry
  context.lifetime.assertOpen()
  return { lease: yield* wait(context.coordinator.queue.run(key, takeOver(entry))) }
}

function* takeOver(entry: Entry): Steps<Lease> {
  const { context, key } = entry
  for (;;) {
    const state = keyStateOf(key, yield* wait(context.coordinator.store.get(key)))
    const taken = yield* Lease.take(entry, state, () => true)
    if (taken instanceof Lease) return taken
  }
}

function isNewAndFresh({ settings }: Entry, found: Found, first: Lookup): boolean {
  if (first.state !== 'failed' && first.revision === found.revision) return false
  return overdueMs(found, settings, settings.clock.now()) === FRESH
}

/** Watches another's lease for signs of life. */
class HolderWatch {
  /** The ids of the leases seen, which are the revisions that their loads would commit. */
  readonly loads = new Set<string>()
  private revision: string | undefined
  private seenAt = 0

  isDead({ terms, revision }: ObservedLease): boolean {
    this.loads.add(terms.id)
    if (revision !== this.revision) {
      this.revision = revision
      this.seenAt = performance.now()
    }
    const silentMs = performance.now() - this.seenAt
    // Clocks may disagree, so an old date counts only with two missed renewals, unless it is very old.
    const ageMs = Date.now() - terms.renewedAt
    return silentMs > SILENCE_MS || (ageMs > SILENCE_MS && silentMs > 2 * RENEWAL_MS) || ageMs > LEASE_KEEP_MS
  }
}
