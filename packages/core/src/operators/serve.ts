// Carries out the plan of a strategy, for one subscriber.
import {
  catchError,
  concat,
  concatMap,
  EMPTY,
  map,
  NEVER,
  Observable,
  of,
  race,
  type Subscriber,
  take,
  tap,
  throwIfEmpty,
} from 'rxjs'
import type { Entry, Found, Lookup } from '../access/entry.js'
import { lookUp, noteHit } from '../access/read.js'
import { after, fromAnswer } from '../flow/observables.js'
import { isPromise } from '../flow/steps.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import { hasFallback, isFallback, planFor } from '../freshness/plan.js'
import { SourceFailure } from '../loading/flight.js'
import { Loader } from '../loading/loader.js'
import type { Loaded } from '../loading/store-loaded.js'
import type { Reply } from './reply.js'

/** A reply, with the record behind it. */
export type Served = Reply<unknown> & Pick<Loaded, 'content' | 'superseded'>

/** The one or two values that the strategy of `entry` gives, each passed through `present`. */
export function serve<R>(
  entry: Entry,
  source: Observable<unknown>,
  present: (served: Served) => R,
): Observable<R> {
  return new Observable((subscriber) => {
    if (!subscriber.closed) new Serving(entry, source, subscriber, present).start()
  })
}

class Serving<R> {
  private loader: Loader | undefined

  constructor(
    private readonly entry: Entry,
    private readonly source: Observable<unknown>,
    private readonly subscriber: Subscriber<R>,
    private readonly present: (served: Served) => R,
  ) {}

  start(): void {
    const { entry, subscriber } = this
    if (entry.settings.strategy === 'network-only') {
      entry.context.hub.turns.revoke(entry.key)
      this.deliver(this.load('seize'))
      return
    }
    const lookup = lookUp(entry)
    if (!isPromise(lookup)) {
      this.proceed(lookup)
      return
    }
    this.openLoader()
    void lookup.then((later) => {
      try {
        if (!subscriber.closed) this.proceed(later)
      } catch (error) {
        subscriber.error(error)
      }
    })
  }

  private proceed(lookup: Lookup): void {
    const { context, settings, key } = this.entry
    if (lookup.state === 'found') {
      const now = settings.clock.now()
      const overdue = overdueMs(lookup, settings, now)
      const plan = planFor(overdue, settings)
      if (plan !== 'serve') this.openLoader()
      if (plan !== 'load') {
        const stored = this.hit(lookup, overdue, now)
        // A listener of events$ may have unsubscribed, and so given up the turn that a load needs.
        if (this.subscriber.closed) return
        if (plan === 'serve-then-load') {
          this.deliver(concat(of(stored), this.load(lookup)))
          return
        }
        if (plan === 'serve-and-reload-behind') this.openLoader().finishInBackground(lookup)
        this.subscriber.next(this.present(stored))
        this.subscriber.complete()
        return
      }
    }

    const loader = this.openLoader()
    if ('error' in lookup) context.reporter.fail(key, lookup.error)
    if (settings.strategy !== 'network-first')
      context.reporter.report(key, { type: 'miss', reason: missReason(lookup) })
    const loaded$ = this.load(lookup)
    if (settings.timeout === Infinity || !hasFallback(settings)) {
      this.deliver(loaded$)
      return
    }
    const late$ = after(settings.timeout).pipe(
      concatMap(() => concat(this.fallback(), NEVER)),
      tap(() => {
        loader.finishInBackground(lookup)
      }),
    )
    this.deliver(race(loaded$, late$).pipe(take(1)))
  }

  private load(from: Lookup | 'seize'): Observable<Served> {
    const { context, settings, key } = this.entry
    return this.openLoader()
      .load(from)
      .pipe(
        map(({ value, origin, content, superseded }): Served => {
          const storedAt = content?.header.storedAt ?? settings.clock.now()
          return { value, origin, stale: false, storedAt, content, superseded }
        }),
        catchError((failure: unknown) => {
          if (!(failure instanceof SourceFailure)) throw failure
          const { error } = failure
          return (hasFallback(settings) ? this.fallback() : EMPTY).pipe(
            tap(() => {
              context.reporter.sourceFailed(key, error)
            }),
            map((served) => ({ ...served, error })),
            throwIfEmpty(() => error),
          )
        }),
      )
  }

  /** Reads the entry again: what was there before the load may have been evicted since. */
  private fallback(): Observable<Served> {
    const { settings } = this.entry
    return fromAnswer(() => lookUp(this.entry)).pipe(
      concatMap((found) => {
        if (found.state !== 'found') return EMPTY
        const now = settings.clock.now()
        const overdue = overdueMs(found, settings, now)
        return isFallback(overdue, settings) ? of(this.hit(found, overdue, now)) : EMPTY
      }),
    )
  }

  private hit(found: Found, overdue: number, now: number): Served {
    const { value, origin, content } = found
    const stale = overdue !== FRESH
    noteHit(this.entry, found, stale, now)
    return { value, origin, stale, storedAt: content.header.storedAt, content }
  }

  /** A hit that is known at once never needs one. */
  private openLoader(): Loader {
    if (this.loader) return this.loader
    this.loader = new Loader(this.entry, this.source, this.subscriber)
    this.subscriber.add(this.loader)
    return this.loader
  }

  private deliver(served$: Observable<Served>): void {
    served$.pipe(map(this.present)).subscribe(this.subscriber)
  }
}

function missReason(lookup: Lookup): 'unreadable' | 'stale' | 'absent' {
  return 'error' in lookup ? 'unreadable' : lookup.state === 'found' ? 'stale' : 'absent'
}
