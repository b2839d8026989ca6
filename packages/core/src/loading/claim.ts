import type { Entry, Found, Lookup } from '../access/entry.js'
import { fetch } from '../access/read.js'
import { type Steps, wait } from '../flow/steps.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import { recordIn, slotOf } from '../record/slot.js'
import { Lease, LEASE_KEEP_MS, RENEWAL_MS, type Sighting } from './lease.js'

/** A holder that has not renewed for this long is taken for dead. With the polling, that is within 3 s. */
const SILENCE_MS = 2200
const MAX_POLL_MS = 80

/** What a load may do. */
export type Claim =
  /** Subscribe to the source, and store its value under this lease. */
  | { readonly lease: Lease }
  /** Take the value that someone else has stored meanwhile. */
  | { readonly found: Found }
  /** Subscribe to the source, but store nothing. */
  | { readonly skipped: 'superseded' | 'unreadable' }

/** How a load waits for its claim. */
export interface Waiting {
  /** For how long it may wait on another's load. After that it runs beside it, and the first to finish is stored. */
  readonly maxWaitMs: number
  /** Whether the wait has lost its point. */
  isOver(): boolean
  /** Whether the holder of this lease is waiting for this very load. */
  isAwaitedBy(leaseId: string): boolean
  /** Resolves after `ms`, or as soon as {@link isOver}. */
  pause(ms: number): Promise<void>
}

/** Takes the lease on an entry that was last seen as `first`, or waits for whoever has it. */
export function* claim(entry: Entry, first: Lookup, waiting: Waiting): Steps<Claim> {
  const { lanes, store } = entry.context.hub
  const startedAt = performance.now()
  const holder = new Holder()
  let lookup = first

  for (let pauseMs = 4; !waiting.isOver();) {
    if (lookup.state === 'failed' || (lookup.state === 'unreadable' && lookup.pinned))
      return { skipped: 'unreadable' }
    const taken = yield* wait(
      lanes.run(
        entry.key,
        Lease.take(entry, lookup, (other) => holder.isDead(other)),
      ),
    )
    if (taken instanceof Lease) return { lease: taken }

    if (taken) {
      if (waiting.isAwaitedBy(taken.terms.id)) break
      if (performance.now() - startedAt >= waiting.maxWaitMs)
        return { lease: new Lease(entry, taken.terms, taken.revision) }
      yield waiting.pause(pauseMs)
      pauseMs = Math.min(2 * pauseMs, MAX_POLL_MS)
      if (waiting.isOver()) break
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
    if (holder.loads.size > 0 && recordIn(lookup) !== recordIn(before)) break
  }
  return { skipped: 'superseded' }
}

/** Takes the lease from whoever has it, without reading the record. */
export function* seize(entry: Entry): Steps<Claim> {
  const { context, key } = entry
  context.lifetime.assertOpen()
  return { lease: yield* wait(context.hub.lanes.run(key, takeOver(entry))) }
}

function* takeOver(entry: Entry): Steps<Lease> {
  const { context, key } = entry
  for (;;) {
    const slot = slotOf(key, yield* wait(context.hub.store.get(key)))
    const taken = yield* Lease.take(entry, slot, () => true)
    if (taken instanceof Lease) return taken
  }
}

function isNewAndFresh({ settings }: Entry, found: Found, first: Lookup): boolean {
  if (first.state !== 'failed' && first.revision === found.revision) return false
  return overdueMs(found, settings, settings.clock.now()) === FRESH
}

/** Watches another's lease for signs of life. */
class Holder {
  /** The ids of the leases seen, which are the revisions that their loads would commit. */
  readonly loads = new Set<string>()
  private revision: string | undefined
  private seenAt = 0

  isDead({ terms, revision }: Sighting): boolean {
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
