import { catchError, concatMap, type Observable, of, share, take, takeUntil, tap, throwError } from 'rxjs'
import { valueOf } from '../entry/codec.js'
import type { Entry, Lookup } from '../entry/entry.js'
import { after, fromMaybePromise } from '../runtime/observables.js'
import { andThen, run, type Steps } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'
import { acquireLease, type Acquisition, type LeaseWaiter, supersedeLease } from './acquire-lease.js'
import type { Lease } from './lease.js'
import { resumeIn, runAsLoad, type RunningLoad, someBlockedLoad } from './reentrancy.js'
import { type Loaded, storeLoaded } from './store-loaded.js'

/** Marks an error as the source's own, which a stored value may make up for. */
export class SourceFailure {
  constructor(readonly error: unknown) {}
}

/** What the entry was seen to hold, or `'supersede'` to supersede other loads, or `'nested'` to store nothing. */
export type LoadStart = Lookup | 'supersede' | 'nested'

/** One load, shared by the subscribers of this process: acquire the lease, take the source's value, store it. */
export class SharedLoad implements LeaseWaiter {
  /** Whether its source has been subscribed. */
  started = false
  finished = false
  private readonly loaded$: Observable<Loaded>
  private readonly stopListening: () => void
  private readonly running: RunningLoad
  private lease: Lease | undefined
  private abandoned = false
  private inBackground = false
  private valueTaken = false
  private wake: (() => void) | undefined

  constructor(
    readonly entry: Entry,
    private readonly source: Observable<unknown>,
    private readonly generation: Generation,
    private readonly from: LoadStart,
    readonly maxWaitMs: number,
  ) {
    this.running = { entry, waiters: new Set(), running: false }
    ;(generation.hold().onRevoke ??= new Set()).add(this.abandon)
    this.stopListening = entry.context.lifetime.onClose(this.abandon)
    // Finishing comes before the subscribers hear, so that one who tries again starts a new load.
    const { finish } = this
    this.loaded$ = fromMaybePromise(() => run(this.acquire())).pipe(
      concatMap((acquired) => this.load(acquired)),
      tap({ next: finish, error: finish, complete: finish, unsubscribe: finish }),
      share(),
    )
  }

  /** The result, with a value of its own for a reader of `entry`. The last to unsubscribe ends the load. */
  resultFor(entry: Entry, enclosing: readonly RunningLoad[]): Observable<Loaded> {
    for (const waiter of enclosing) this.running.waiters.add(waiter)
    const ownCopy = (loaded: Loaded): Observable<Loaded> => {
      const { content } = loaded
      if (!content || (entry === this.entry && !this.valueTaken)) {
        this.valueTaken = true
        return of(loaded)
      }
      return fromMaybePromise(() => andThen(valueOf(entry, content), (value) => ({ ...loaded, value })))
    }
    return resumeIn(enclosing, this.loaded$.pipe(concatMap(ownCopy)))
  }

  /** Whether a read of the entry shows that another process has written or evicted it since the load began. */
  isOvertakenIn(lookup: Lookup): boolean {
    if (lookup.state === 'failed') return false
    if (this.lease) return !this.lease.standsIn(lookup)
    const { from } = this
    return typeof from === 'string' || from.state === 'failed' || from.revision !== lookup.revision
  }

  /** Keeps the load going without subscribers, once, for at most `maxWait`. */
  continueInBackground({ context, settings, key }: Entry): void {
    if (this.inBackground || this.finished) return
    this.inBackground = true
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

  isCancelled(): boolean {
    return this.abandoned || this.generation.revoked
  }

  isAwaitedBy(leaseId: string): boolean {
    return someBlockedLoad(this.running.waiters, (load) => load.leaseId === leaseId)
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

  private *acquire(): Steps<Acquisition> {
    const { entry, from } = this
    if (from === 'nested') return { skipped: 'superseded' }
    try {
      const acquired = yield* from === 'supersede' ? supersedeLease(entry) : acquireLease(entry, from, this)
      if ('lease' in acquired) this.lease = acquired.lease
      if (this.isCancelled()) this.abandon()
      return acquired
    } catch (error) {
      entry.context.reporter.fail(entry.key, error)
      return { skipped: 'unreadable' }
    }
  }

  private load(acquired: Acquisition): Observable<Loaded> {
    const { entry, source, generation } = this
    if ('found' in acquired)
      return of({ origin: 'store', value: acquired.found.value, content: acquired.found.content })
    this.started = true
    if (this.lease) this.running.leaseId = this.lease.terms.id
    const startedAt = performance.now()
    return runAsLoad(this.running, source).pipe(
      take(1),
      catchError((error: unknown) => throwError(() => new SourceFailure(error))),
      concatMap((value) => {
        entry.context.reporter.report(entry.key, { type: 'load', durationMs: performance.now() - startedAt })
        return fromMaybePromise(() => run(storeLoaded(entry, value, acquired, generation)))
      }),
    )
  }

  /** Gives up the lease. Subscribers still get their value. */
  private readonly abandon = (): void => {
    this.abandoned = true
    this.wake?.()
    this.lease?.release()
  }

  private readonly finish = (): void => {
    if (this.finished) return
    this.finished = true
    const { generation } = this
    this.abandon()
    this.stopListening()
    generation.onRevoke?.delete(this.abandon)
    generation.release()
  }
}
