import type { Stored } from '../contracts/store.js'
import { commitRecord } from '../entry/commit.js'
import type { Entry } from '../entry/entry.js'
import { LEASE_PREFIX } from '../keys/key.js'
import type { Content } from '../record/content.js'
import { type KeyState, keyStateOf, recordRevision } from '../record/key-state.js'
import { type Header, hintsFor, LEASE, writeRecord } from '../record/record.js'
import { newRevision } from '../record/revision.js'
import { andThen, attempt, type Steps, wait } from '../runtime/steps.js'
import { type LeaseTerms, parseTerms, writeTerms } from './lease-terms.js'

export const RENEWAL_MS = 400
/** A lease that nobody renews or takes over is litter after this long. */
export const LEASE_KEEP_MS = 60_000
const MAX_SUPERSEDED = 8

/** A lease as it was seen in the store. */
export interface ObservedLease {
  readonly terms: LeaseTerms
  readonly revision: string
}

/**
 * The right to store one load's result.
 *
 * Where the key holds nothing, the lease takes the record's place. Where it holds a record, the lease
 * lies beside it, so that renewing rewrites no payload. Either way the commit is one compare-and-set
 * against a revision that exists, and any write or eviction in between makes it fail.
 */
export class Lease {
  /** Whether it is known to be committed, released or revoked. */
  ended = false
  private readonly key: string
  private renewals: ReturnType<typeof setInterval> | undefined

  /** Stands for a lease in the store. Unless {@link take} made it, it is another's, and only shared. */
  constructor(
    private readonly entry: Entry,
    readonly terms: LeaseTerms,
    private revision: string | null,
  ) {
    this.key = terms.base === null ? entry.key : LEASE_PREFIX + entry.key
  }

  /**
   * Tries to take the lease on an entry that was seen as `state`. Gives the lease, or another's for which
   * `mayTakeOver` said no, or nothing if the entry has changed. It must run in the key's queue.
   */
  static *take(
    entry: Entry,
    state: KeyState,
    mayTakeOver: (other: ObservedLease) => boolean,
  ): Steps<Lease | ObservedLease | undefined> {
    const { store } = entry.context.coordinator
    const base = recordRevision(state)
    const beside = LEASE_PREFIX + entry.key
    const { revision, lease: payload } =
      base === null ? state : keyStateOf(beside, yield* wait(store.get(beside)))
    const terms = parseTerms(payload)
    // A lease on an earlier record was revoked by whatever replaced that record.
    const other = terms?.base === base && revision !== null ? { terms, revision } : undefined
    if (other && !mayTakeOver(other)) return other

    const superseded = other ? [other.terms.id, ...other.terms.superseded].slice(0, MAX_SUPERSEDED) : []
    const lease = new Lease(entry, { id: newRevision(), base, superseded, renewedAt: 0 }, revision)
    if (!(yield* lease.write())) return undefined
    if (base !== null && (yield* wait(store.revision(entry.key))) !== base) {
      yield* lease.erase()
      return undefined
    }
    lease.keepRenewing()
    return lease
  }

  /** Whether a read of the entry showed this lease still in force. */
  standsIn(state: KeyState): boolean {
    return this.terms.base === null
      ? parseTerms(state.lease)?.id === this.terms.id
      : state.revision === this.terms.base
  }

  /** Stores a record, whose revision is the lease's id, if the lease stands. It must run in the key's queue. */
  *commit(content: Content, stored: Stored): Steps<boolean> {
    const { entry } = this
    const { base, superseded } = this.terms
    if (base === null) {
      const committed = yield* this.whileHeld(() => commitRecord(entry, content, stored, this.revision))
      this.stop()
      return committed
    }

    if (!(yield* this.refresh())) return false
    let committed = yield* commitRecord(entry, content, stored, base)
    if (!committed) {
      // A superseded load may have checked its lease just before the takeover, and committed just after.
      const current = yield* wait(entry.context.coordinator.store.revision(entry.key))
      if (current !== undefined && superseded.includes(current))
        committed = yield* commitRecord(entry, content, stored, current)
    }
    this.stop()
    yield* wait(attempt(() => entry.context.coordinator.store.delete(this.key, this.revision ?? ''), ignore))
    return committed
  }

  /** Lets the next loader in without waiting. If that fails, the lease just runs out. */
  release(): void {
    if (!this.renewals) return
    void this.enqueue(this.erase())
  }

  private *erase(): Steps<void> {
    if (this.ended) return
    const { store } = this.entry.context.coordinator
    this.stop()
    yield* this.whileHeld(() => wait(store.delete(this.key, this.revision ?? '')))
  }

  private keepRenewing(): void {
    let renewing = false
    const renewals = setInterval(() => {
      if (renewing) return
      renewing = true
      void andThen(this.enqueue(this.renew()), () => (renewing = false))
    }, RENEWAL_MS)
    // Whether a load keeps the process alive is up to its source.
    ;(renewals as { unref?: () => void }).unref?.()
    this.renewals = renewals
  }

  private *renew(): Steps<void> {
    if (!this.ended && !(yield* this.whileHeld(() => this.write()))) this.stop()
  }

  private stop(): void {
    this.ended = true
    clearInterval(this.renewals)
  }

  private enqueue(job: Steps<void>): unknown {
    return attempt(() => this.entry.context.coordinator.queue.run(this.entry.key, job), ignore)
  }

  /** Repeats a conditional change that failed only because the lease had been renewed. */
  private *whileHeld(change: () => Steps<boolean>): Steps<boolean> {
    for (;;) {
      const tried = this.revision
      if (yield* change()) return true
      if (!(yield* this.refresh()) || this.revision === tried) return false
    }
  }

  /** Learns the lease's present revision, and says whether it is still this lease. */
  private *refresh(): Steps<boolean> {
    const { revision, lease } = keyStateOf(
      this.key,
      yield* wait(this.entry.context.coordinator.store.get(this.key)),
    )
    if (parseTerms(lease)?.id !== this.terms.id) return false
    this.revision = revision
    return true
  }

  private *write(): Steps<boolean> {
    const { context, settings } = this.entry
    const now = settings.clock.now()
    const until = now + LEASE_KEEP_MS
    const header: Header = {
      flags: LEASE,
      version: 0,
      storedAt: now,
      expiredAt: Infinity,
      staleAt: until,
      keepUntil: until,
      converter: '',
      tags: settings.tags,
    }
    const bytes = writeRecord(this.key, header, writeTerms({ ...this.terms, renewedAt: Date.now() }))
    const revision = newRevision()
    const written = yield* wait(
      context.coordinator.store.set(this.key, { bytes, revision }, this.revision, hintsFor(header, now)),
    )
    if (written) this.revision = revision
    return written
  }
}

function ignore(): undefined {
  return undefined
}
