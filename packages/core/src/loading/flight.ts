import { catchError, concatMap, type Observable, of, share, take, takeUntil, tap, throwError } from 'rxjs'
import { valueOf } from '../access/conversion.js'
import type { Entry, Lookup } from '../access/entry.js'
import type { Turn } from '../coordination/turns.js'
import { after, fromAnswer } from '../flow/observables.js'
import { andThen, run, type Steps } from '../flow/steps.js'
import { type Ancestor, asLoad, backIn, someAncestor } from './ancestry.js'
import { type Claim, claim, seize, type Waiting } from './claim.js'
import type { Lease } from './lease.js'
import { type Loaded, storeLoaded } from './store-loaded.js'

/** Marks an error as the source's own, which a stored value may make up for. */
export class SourceFailure {
  constructor(readonly error: unknown) {}
}

/** What the entry was seen to hold, or `'seize'` to supersede other loads, or `'nested'` to store nothing. */
export type Departure = Lookup | 'seize' | 'nested'

/** One load, shared by the subscribers of this process: claim the entry, take the source's value, store it. */
export class Flight implements Waiting {
  /** Whether its claim is settled, so that its source has been subscribed. */
  airborne = false
  landed = false
  private readonly loaded$: Observable<Loaded>
  private readonly stopListening: () => void
  private readonly ancestor: Ancestor
  private lease: Lease | undefined
  private abandoned = false
  private lingering = false
  private valueTaken = false
  private wake: (() => void) | undefined

  constructor(
    readonly entry: Entry,
    private readonly source: Observable<unknown>,
    private readonly turn: Turn,
    private readonly from: Departure,
    readonly maxWaitMs: number,
  ) {
    this.ancestor = { entry, waiters: new Set(), running: false }
    ;(turn.hold().onRevoke ??= new Set()).add(this.abandon)
    this.stopListening = entry.context.lifetime.onClose(this.abandon)
    // Landing comes before the subscribers hear, so that one who tries again starts a new load.
    const { land } = this
    this.loaded$ = fromAnswer(() => run(this.claim())).pipe(
      concatMap((claimed) => this.load(claimed)),
      tap({ next: land, error: land, complete: land, unsubscribe: land }),
      share(),
    )
  }

  /** The result, with a value of its own for a reader of `entry`. The last to unsubscribe ends the load. */
  resultFor(entry: Entry, ancestors: readonly Ancestor[]): Observable<Loaded> {
    for (const waiter of ancestors) this.ancestor.waiters.add(waiter)
    const ownCopy = (loaded: Loaded): Observable<Loaded> => {
      const { content } = loaded
      if (!content || (entry === this.entry && !this.valueTaken)) {
        this.valueTaken = true
        return of(loaded)
      }
      return fromAnswer(() => andThen(valueOf(entry, content), (value) => ({ ...loaded, value })))
    }
    return backIn(ancestors, this.loaded$.pipe(concatMap(ownCopy)))
  }

  /** Whether a read of the entry shows that another process has written or evicted it since the claim. */
  isOvertakenIn(lookup: Lookup): boolean {
    if (lookup.state === 'failed') return false
    if (this.lease) return !this.lease.standsIn(lookup)
    const { from } = this
    return typeof from === 'string' || from.state === 'failed' || from.revision !== lookup.revision
  }

  /** Keeps the load going without subscribers, once, for at most `maxWait`. */
  linger({ context, settings, key }: Entry): void {
    if (this.lingering || this.landed) return
    this.lingering = true
    const subscription = this.loaded$.pipe(takeUntil(after(settings.maxWait))).subscribe({
      error(failure: unknown) {
        if (failure instanceof SourceFailure) context.reporter.sourceFailed(key, failure.error)
        else context.reporter.fail(key, failure)
      },
    })
    subscription.add(
      context.lifetime.onClose(() => {
        subscription.unsubscribe()
      }),
    )
  }

  isOver(): boolean {
    return this.abandoned || this.turn.revoked
  }

  isAwaitedBy(leaseId: string): boolean {
    return someAncestor(this.ancestor.waiters, (load) => load.leaseId === leaseId)
  }

  pause(ms: number): Promise<void> {
    return new Promise((resume) => {
      const timer = setTimeout(resume, ms)
      this.wake = () => {
        clearTimeout(timer)
        resume()
      }
    })
  }

  private *claim(): Steps<Claim> {
    const { entry, from } = this
    if (from === 'nested') return { skipped: 'superseded' }
    try {
      const claimed = yield* from === 'seize' ? seize(entry) : claim(entry, from, this)
      if ('lease' in claimed) this.lease = claimed.lease
      if (this.isOver()) this.abandon()
      return claimed
    } catch (error) {
      entry.context.reporter.fail(entry.key, error)
      return { skipped: 'unreadable' }
    }
  }

  private load(claimed: Claim): Observable<Loaded> {
    const { entry, source, turn } = this
    if ('found' in claimed)
      return of({ origin: 'store', value: claimed.found.value, content: claimed.found.content })
    this.airborne = true
    if (this.lease) this.ancestor.leaseId = this.lease.terms.id
    const startedAt = performance.now()
    return asLoad(this.ancestor, source).pipe(
      take(1),
      catchError((error: unknown) => throwError(() => new SourceFailure(error))),
      concatMap((value) => {
        entry.context.reporter.report(entry.key, { type: 'load', durationMs: performance.now() - startedAt })
        return fromAnswer(() => run(storeLoaded(entry, value, claimed, turn)))
      }),
    )
  }

  /** Gives up the claim. Subscribers still get their value. */
  private readonly abandon = (): void => {
    this.abandoned = true
    this.wake?.()
    this.lease?.release()
  }

  private readonly land = (): void => {
    if (this.landed) return
    this.landed = true
    const { turn } = this
    this.abandon()
    this.stopListening()
    turn.onRevoke?.delete(this.abandon)
    turn.release()
  }
}
