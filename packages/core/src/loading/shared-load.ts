import { Subscription } from 'rxjs'
import type { Entry, Lookup } from '../entry/entry.js'
import { andThen, run, type Steps } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'
import {
  acquireLease,
  type Acquisition,
  awaitLease,
  type LeaseWaiter,
  type Permit,
  supersedeLease,
} from './acquire-lease.js'
import { endsOnlyForOwner, type Outcome, type Participant, runAttempt, shareValue } from './attempt.js'
import type { Lease } from './lease.js'
import { type RunningLoad, someBlockedLoad } from './reentrancy.js'
import { type Loaded, SourceFailure } from './store-loaded.js'
import { WaitTimers } from './wait-timers.js'

/** What the entry was seen to hold, or `'supersede'` to supersede other loads, or `'nested'` to store nothing. */
export type LoadStart = Lookup | 'supersede' | 'nested'

/** After this many cancelled attempts, the waiters stop taking turns and all subscribe to their own sources. */
const MAX_CANCELLATIONS = 3
/** Beyond this many attempts, the oldest one whose subscriber has left is ended. */
const MAX_ATTEMPTS = 8

/**
 * One load of a key, shared by the subscribers of this process. It acquires the lease and runs an attempt with one
 * participant's source, while the others wait. If that attempt is cancelled, or outlasts `maxWait`, the next
 * waiter runs one under the same lease. The first value is stored, and goes to all.
 */
export class SharedLoad implements LeaseWaiter {
  /** Whether a newcomer may join. */
  open = true
  /** The participant that keeps it going after its subscriber has left, if one does. */
  background: Participant | undefined
  /** The first to run an attempt. It never asked to wait for another, so it gets its own source's answer. */
  leader: Participant | undefined
  readonly #generation: Generation
  readonly #from: LoadStart
  readonly #participants = new Set<Participant>()
  /** Oldest first. */
  readonly #attempts = new Map<Participant, Subscription>()
  readonly #enclosing = new Set<RunningLoad>()
  readonly #timers = new WaitTimers((maxWaitMs) => {
    this.#takeOver(maxWaitMs)
  })
  readonly #stopListening: () => void
  #overdue: Participant | undefined
  #lease: Lease | undefined
  #permit: Permit | undefined
  #takeovers: number | undefined
  #cancellations = 0
  #acquiring = false
  #abandoned = false
  #wake: (() => void) | undefined

  constructor(
    readonly entry: Entry,
    generation: Generation,
    from: LoadStart,
  ) {
    this.#generation = generation
    this.#from = from
    ;(generation.hold().onRevoke ??= new Set()).add(this.#abandon)
    this.#stopListening = entry.context.lifetime.onClose(this.#abandon)
  }

  /** Whether a later read of the entry would show if another process has revoked it. */
  get established(): boolean {
    return this.#lease !== undefined || this.#permit !== undefined
  }

  join(participant: Participant): void {
    const { entry } = this
    const from = this.#from
    const { settings } = participant.entry
    this.#participants.add(participant)
    for (const load of participant.enclosing) this.#enclosing.add(load)
    this.#lease?.addTags(settings.tags)
    if (this.#acquiring || this.#permit) this.#timers.start(settings.maxWait)
    else if (from === 'nested') this.#proceed({ skipped: 'superseded' })
    else this.#acquire(from === 'supersede' ? supersedeLease(entry) : acquireLease(entry, from, this))
  }

  /** Its attempt goes on for the others. The last to leave ends the load. */
  leave(participant: Participant): void {
    if (this.background === participant) this.background = undefined
    if (!this.#participants.delete(participant)) return
    if (!this.open) this.#endAttempt(participant)
    if (this.#participants.size > 0) return
    this.#close()
    this.#abandon()
    this.#stopListening()
    this.#generation.onRevoke?.delete(this.#abandon)
    this.#generation.release()
  }

  /** Whether a read of the entry shows that another process has written or evicted it since the load began. */
  isOvertakenIn(lookup: Lookup): boolean {
    if (lookup.state === 'failed') return false
    if (this.#lease) return !this.#lease.standsIn(lookup)
    const from = this.#from
    return typeof from === 'string' || from.state === 'failed' || from.revision !== lookup.revision
  }

  isCancelled(): boolean {
    return this.#abandoned || this.#generation.revoked
  }

  isAwaitedBy(leaseId: string): boolean {
    return someBlockedLoad(this.#enclosing, (load) => load.leaseId === leaseId)
  }

  isOverdue(lease: Lease): boolean {
    // Each takeover, by any process, starts the wait anew.
    if (this.#noteLease(lease)) this.#restartTimers()
    return this.#overdue !== undefined
  }

  pause(ms: number): Promise<void> {
    return new Promise((resume) => {
      const timer = setTimeout(resume, this.isCancelled() ? 0 : ms)
      this.#wake = () => {
        clearTimeout(timer)
        resume()
      }
    })
  }

  #acquire(steps: Steps<Acquisition>): void {
    this.#acquiring = true
    void andThen(run(orUnreadable(this.entry, steps)), (acquired) => {
      this.#acquiring = false
      if ('found' in acquired) this.#deliver({ ...acquired.found, origin: 'store' })
      else this.#proceed(acquired)
    })
  }

  #proceed(permit: Permit): void {
    this.#permit = permit
    if ('lease' in permit) this.#noteLease(permit.lease)
    if (this.isCancelled()) this.#abandon()
    const waiters = this.#waiters()
    this.#startAttempts(
      this.#overdue && waiters.includes(this.#overdue) ? [this.#overdue] : waiters.slice(0, 1),
    )
  }

  /** Says whether the lease is new to this load, or has been taken over since it was last noted. */
  #noteLease(lease: Lease): boolean {
    if (!this.#lease) for (const { entry } of this.#participants) lease.addTags(entry.settings.tags)
    this.#lease = lease
    const known = this.#takeovers
    return (this.#takeovers = lease.terms.takeovers ?? 0) !== known
  }

  #takeOver(maxWaitMs: number): void {
    const permit = this.#permit
    this.#overdue ??= this.#waiters().find(({ entry }) => entry.settings.maxWait === maxWaitMs)
    if (!this.#overdue) return
    if (this.#acquiring || !permit) this.#wake?.()
    else if ('lease' in permit) this.#acquire(awaitLease(this.entry, permit.lease, undefined, this))
    else this.#proceed(permit)
  }

  #startAttempts(owners: readonly Participant[]): void {
    const permit = this.#permit
    const attempts = this.#attempts
    if (!permit) return
    // All count as running first, since a source may end as it is subscribed.
    for (const owner of owners) attempts.set(owner, new Subscription())
    if (attempts.size > MAX_ATTEMPTS) this.#endAttempt(this.#orphans()[0])
    this.leader ??= owners[0]
    this.#restartTimers()
    for (const owner of owners) {
      owner.inContext(() => {
        attempts.get(owner)?.add(
          runAttempt(owner, permit, this.#generation, this.#enclosing).subscribe((outcome) => {
            if (!attempts.has(owner)) return
            if (outcome.kind === 'loaded') this.#deliver(outcome.loaded, owner)
            else this.#fail(outcome, owner)
          }),
        )
      })
    }
  }

  #deliver(loaded: Loaded, owner?: Participant): void {
    const outcomes = new Map<Participant, Outcome>()
    for (const participant of this.#participants) {
      const keepsOwn = this.#attempts.has(participant) && (participant === this.leader || !this.open)
      const own: Outcome = { kind: 'loaded', loaded }
      const outcome = participant === owner ? own : !keepsOwn && shareValue(loaded, participant)
      if (outcome) outcomes.set(participant, outcome)
    }
    this.#close()
    this.#settle(outcomes)
    this.#startAttempts(this.#waiters())
  }

  #fail(outcome: Outcome, owner: Participant): void {
    // The waiters are waiting for the newest attempt.
    const waiters = [...this.#attempts.keys()].pop() === owner ? this.#waiters() : []
    const ownerLeft = !this.#participants.has(owner)
    const sharers = waiters.filter(
      ({ source }) => !endsOnlyForOwner(outcome, ownerLeft, source === owner.source),
    )
    const all = [owner, ...sharers]
    this.#endAttempt(owner)
    this.#settle(new Map(all.map((participant) => [participant, outcome])), () => {
      if (outcome.kind !== 'failed' || !(outcome.error instanceof SourceFailure)) return
      for (const reporter of new Set(all.map(({ entry }) => entry.context.reporter)))
        reporter.sourceFailed(this.entry.key, outcome.error.error)
    })
    if (sharers.length < waiters.length)
      this.#startAttempts(this.#waiters().slice(0, ++this.#cancellations < MAX_CANCELLATIONS ? 1 : undefined))
  }

  /** They all leave before anyone hears, so that one who tries again does not join a load that is over. */
  #settle(outcomes: Map<Participant, Outcome>, report?: () => void): void {
    for (const participant of outcomes.keys()) this.leave(participant)
    report?.()
    for (const [participant, outcome] of outcomes) participant.settle(outcome)
  }

  #waiters(): Participant[] {
    return [...this.#participants].filter((participant) => !this.#attempts.has(participant))
  }

  /** The owners of attempts who have left. */
  #orphans(): Participant[] {
    return [...this.#attempts.keys()].filter((owner) => !this.#participants.has(owner))
  }

  #restartTimers(): void {
    this.#overdue = undefined
    this.#timers.clear()
    for (const { entry } of this.#waiters()) this.#timers.start(entry.settings.maxWait)
  }

  #endAttempt(owner: Participant | undefined): void {
    if (!owner) return
    const subscription = this.#attempts.get(owner)
    this.#attempts.delete(owner)
    subscription?.unsubscribe()
  }

  /** Gives up the lease. Subscribers still get their value. */
  readonly #abandon = (): void => {
    this.#abandoned = true
    this.#wake?.()
    this.#lease?.release()
  }

  /** Only attempts whose owners still wait for them go on. They keep the lease, in case no value has been stored. */
  #close(): void {
    this.open = false
    this.#timers.clear()
    for (const owner of this.#orphans()) this.#endAttempt(owner)
  }
}

/** A store that fails is reported, and the source is served. */
function* orUnreadable({ context, key }: Entry, steps: Steps<Acquisition>): Steps<Acquisition> {
  try {
    return yield* steps
  } catch (error) {
    context.reporter.fail(key, error)
    return { skipped: 'unreadable' }
  }
}
