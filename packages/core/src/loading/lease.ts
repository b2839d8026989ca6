import type { Stored } from '../contracts/store.js'
import { commitRecord } from '../entry/commit.js'
import type { Entry } from '../entry/entry.js'
import { discardIfLapsed } from '../entry/read.js'
import { LEASE_PREFIX } from '../keys/key.js'
import type { Content } from '../record/content.js'
import { type KeyState, recordRevision } from '../record/key-state.js'
import { newRevision } from '../record/revision.js'
import { andThen, attempt, run, type Steps, wait } from '../runtime/steps.js'
import type { GuardedStore } from '../store/guarded-store.js'
import { writeLease } from '../store/write-lease.js'
import { type LeaseTerms, parseLease, parseTerms, superseding, writeTerms } from '../record/lease-terms.js'

/**
 * The right to store a load's result, as this process knows it: one that it holds, or one that it waits for.
 * The methods that are generators must run in the key's queue.
 *
 * Where the key holds nothing, the lease takes the record's place. Where it holds a record, the lease
 * lies beside it, so that renewing rewrites no payload. Either way the commit is one compare-and-set
 * against a revision that exists, and any write or eviction in between makes it fail.
 *
 * A waiter that takes over keeps the lease's id. So a slow holder may still commit, and the first to finish is stored.
 */
export class Lease {
  /** Whether it is known to be committed, released or revoked. */
  ended = false
  /** Whether this process gave it up. */
  released = false
  terms: LeaseTerms
  readonly #entry: Entry
  readonly #key: string
  readonly #store: GuardedStore
  /** Its tags in the store, and those that the loads of this process add to them. */
  readonly #tags: Set<string>
  #storedTags = 0
  #stopRenewing: (() => void) | undefined
  #revision: string | null

  /** A new lease on an entry that was seen as `state`. It is not in the store until it is created. */
  constructor(entry: Entry, state: KeyState) {
    this.#entry = entry
    const base = recordRevision(state)
    this.terms = { id: newRevision(), base, superseded: [], renewedAt: 0 }
    this.#key = base === null ? entry.key : LEASE_PREFIX + entry.key
    this.#revision = state.revision
    this.#store = entry.context.coordinator.store
    this.#tags = new Set(entry.settings.tags)
  }

  /** Whether this process renews it. */
  get held(): boolean {
    return this.#stopRenewing !== undefined
  }

  /** Looks for another's lease on the entry. If there is one, this object stands for that one from then on. */
  *findOther(): Steps<boolean> {
    if (this.#revision === null) return false
    const { base } = this.terms
    const stored = yield* wait(this.#store.get(this.#key))
    // Whatever lies beside a record may be replaced. In its place, only what the caller saw may be.
    if (base !== null) this.#revision = stored?.revision ?? null
    // A lease on an earlier record was revoked by whatever replaced that record.
    return this.#adopt(stored, (terms) => terms.base === base)
  }

  /** Writes it and holds it, unless the entry or its lease has changed since they were read. */
  *create(): Steps<boolean> {
    if (!(yield* this.#write({ renewedAt: Date.now() }))) return false
    if (yield* this.#baseStands()) this.#hold()
    else yield* this.#erase()
    return this.held
  }

  /** {@link create} under a new id, so that no load under the other's lease is stored. */
  *supersede(): Steps<boolean> {
    this.terms = superseding(this.terms)
    return yield* this.create()
  }

  /** Notes in the store that a load waits for it. From then on, any change to the entry revokes that load too. */
  *register(): Steps<boolean> {
    if (this.terms.shared && this.#tags.size === this.#storedTags) return true
    return yield* this.#write({ shared: true })
  }

  /** Holds it beside its holder. Of all the waiters that have seen the same terms, one succeeds. */
  *takeOver(): Steps<boolean> {
    const { takeovers = 0, shared } = this.terms
    const change = { takeovers: takeovers + 1, shared: shared === true || !this.held, renewedAt: Date.now() }
    if (!(yield* this.#write(change))) return false
    this.#hold()
    return true
  }

  /** Reads its present terms, and says whether it is still in force. */
  *stands(): Steps<boolean> {
    // A process that knows no `takeovers` takes over under a new id. It is then the one to wait for.
    const { id } = this.terms
    const isHeir = ({ superseded, takeovers }: LeaseTerms): boolean =>
      takeovers === undefined && superseded[0] === id
    return !this.ended && (yield* this.#refresh(isHeir)) && (yield* this.#baseStands())
  }

  /** Whether a read of the entry showed it still in force. */
  standsIn(state: KeyState): boolean {
    const { base, id } = this.terms
    return base === null ? parseTerms(state.lease)?.id === id : state.revision === base
  }

  /** Has an eviction of any of these tags revoke it too. */
  addTags(tags: readonly string[]): void {
    const known = this.#tags.size
    for (const tag of tags) this.#tags.add(tag)
    if (this.#tags.size > known) void this.#enqueue(this.#rewrite(() => ({})))
  }

  /** Stores a record of `entry`, whose revision is the lease's id, if the lease stands. */
  *commit(entry: Entry, content: Content, stored: Stored): Steps<boolean> {
    const { base, superseded } = this.terms
    if (base === null) {
      const committed = yield* this.#whileInForce(() => commitRecord(entry, content, stored, this.#revision))
      this.#end()
      return committed
    }

    if (!(yield* this.#refresh())) return false
    let committed = yield* commitRecord(entry, content, stored, base)
    if (!committed) {
      // A superseded load may have checked its lease just before it was superseded, and committed just after.
      const current = yield* wait(this.#store.revision(entry.key))
      if (current !== undefined && superseded.includes(current))
        committed = yield* commitRecord(entry, content, stored, current)
    }
    yield* wait(attempt(() => run(this.#erase()), ignore))
    return committed
  }

  /** Lets the next loader in without waiting. If that fails, the lease just runs out. */
  release(): void {
    if (!this.held) return
    void andThen(this.#enqueue(this.#vacate()), () => {
      // The load would have replaced the record, so it was left alone until now.
      if (this.terms.base !== null) discardIfLapsed(this.#entry)
    })
  }

  *#vacate(): Steps<void> {
    if (this.ended) return
    this.released = true
    this.#end()
    yield* this.#whileInForce(() => (this.terms.shared ? this.#write({ renewedAt: 0 }) : this.#delete()))
  }

  *#erase(): Steps<void> {
    this.#end()
    yield* this.#whileInForce(() => this.#delete())
  }

  #hold(): void {
    this.#stopRenewing ??= this.#entry.context.coordinator.heartbeat.start(() =>
      this.#enqueue(this.#rewrite(() => ({ renewedAt: Date.now() }))),
    )
  }

  #end(): void {
    this.ended = true
    this.#stopRenewing?.()
    this.#stopRenewing = undefined
  }

  *#rewrite(change: () => Partial<LeaseTerms>): Steps<void> {
    if (!this.ended && !(yield* this.#whileInForce(() => this.#write(change())))) this.#end()
  }

  #enqueue(job: Steps<void>): unknown {
    return attempt(() => this.#entry.context.coordinator.queue.run(this.#entry.key, job), ignore)
  }

  /** Repeats a conditional change that failed only because another process had rewritten the lease. */
  *#whileInForce(change: () => Steps<boolean>): Steps<boolean> {
    for (;;) {
      const tried = this.#revision
      if (yield* change()) return true
      if (!(yield* this.#refresh()) || this.#revision === tried) return false
    }
  }

  *#baseStands(): Steps<boolean> {
    const { base } = this.terms
    return base === null || (yield* wait(this.#store.revision(this.#entry.key))) === base
  }

  *#refresh(isHeir?: (terms: LeaseTerms) => boolean): Steps<boolean> {
    const stored = yield* wait(this.#store.get(this.#key))
    return this.#adopt(
      stored,
      (terms) => terms.id === this.terms.id || (!this.held && isHeir?.(terms) === true),
    )
  }

  /** Takes on the terms, tags and revision of what the store gave, if that is a lease that passes `test`. */
  #adopt(stored: Stored | undefined, test: (terms: LeaseTerms) => boolean): boolean {
    const lease = parseLease(this.#key, stored)
    if (!stored || !lease || !test(lease.terms)) return false
    this.terms = lease.terms
    this.#revision = stored.revision
    this.#storedTags = lease.tags.length
    for (const tag of lease.tags) this.#tags.add(tag)
    return true
  }

  *#write(change: Partial<LeaseTerms>): Steps<boolean> {
    const now = this.#entry.settings.clock.now()
    const terms = { ...this.terms, ...change }
    const record = { body: writeTerms(terms), tags: [...this.#tags], now }
    const revision = yield* writeLease(this.#store, this.#key, this.#revision, record)
    if (!revision) return false
    this.terms = terms
    this.#revision = revision
    return true
  }

  #delete(): Steps<boolean> {
    return wait(this.#store.delete(this.#key, this.#revision ?? ''))
  }
}

function ignore(): undefined {
  return undefined
}
