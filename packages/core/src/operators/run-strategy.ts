// The whole story of a hit and a miss, for one subscriber. The numbered methods below are its steps.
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
import type { Entry, Found, Lookup } from '../entry/entry.js'
import { lookUp, noteHit } from '../entry/read.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import { hasFallback, isFallback, type Plan, planFor } from '../freshness/plan.js'
import { Loader } from '../loading/loader.js'
import { type Loaded, SourceFailure } from '../loading/store-loaded.js'
import { after, fromMaybePromise } from '../runtime/observables.js'
import { isPromise } from '../runtime/steps.js'
import type { Reply } from './reply.js'

/** A reply, with the record behind it. */
export type Served = Reply<unknown> & Pick<Loaded, 'content' | 'superseded' | 'unstored'>

/** The one or two values that the strategy of `entry` gives, each passed through `present`. */
export function runStrategy<R>(
  entry: Entry,
  source: Observable<unknown>,
  present: (served: Served) => R,
): Observable<R> {
  return new Observable((subscriber) => {
    if (!subscriber.closed) new StrategyRun(entry, source, subscriber, present).read()
  })
}

class StrategyRun<R> {
  readonly #entry: Entry
  readonly #source: Observable<unknown>
  readonly #subscriber: Subscriber<R>
  readonly #present: (served: Served) => R
  #loader: Loader | undefined

  constructor(
    entry: Entry,
    source: Observable<unknown>,
    subscriber: Subscriber<R>,
    present: (served: Served) => R,
  ) {
    this.#entry = entry
    this.#source = source
    this.#subscriber = subscriber
    this.#present = present
  }

  /** 1. Read the entry from the memory tier or the store. While they answer at once, so does a hit. */
  read(): void {
    const entry = this.#entry
    if (entry.settings.strategy === 'network-only') {
      entry.context.coordinator.generations.revoke(entry.key)
      this.#emit(this.#load('supersede'))
      return
    }
    const lookup = lookUp(entry)
    if (!isPromise(lookup)) {
      this.#decide(lookup)
      return
    }
    this.#openLoader()
    void lookup.then((later) => {
      try {
        if (!this.#subscriber.closed) this.#decide(later)
      } catch (error) {
        this.#subscriber.error(error)
      }
    })
  }

  /** 2. Decide between a hit and a miss, from the record's age and the reader's options. */
  #decide(lookup: Lookup): void {
    if (lookup.state !== 'found') {
      this.#miss(lookup)
      return
    }
    const { settings } = this.#entry
    const now = settings.clock.now()
    const overdue = overdueMs(lookup, settings, now)
    const plan = planFor(overdue, settings)
    if (plan !== 'serve') this.#openLoader()
    if (plan === 'load') this.#miss(lookup)
    else this.#hit(lookup, this.#fromStore(lookup, overdue, now), plan)
  }

  /** 3a. A hit: emit the stored value, and load a new one as well if the plan says so. */
  #hit(found: Found, stored: Served, plan: Plan): void {
    // A listener of events$ may have unsubscribed, and so given up the generation that a load needs.
    if (this.#subscriber.closed) return
    if (plan === 'serve-then-load') {
      this.#emit(concat(of(stored), this.#load(found)))
      return
    }
    if (plan === 'serve-and-revalidate') this.#openLoader().finishInBackground(found)
    this.#subscriber.next(this.#present(stored))
    this.#subscriber.complete()
  }

  /** 3b. A miss: emit what a load gives, or the fallback if that takes longer than `timeout`. */
  #miss(lookup: Lookup): void {
    const { context, settings, key } = this.#entry
    const loader = this.#openLoader()
    if ('error' in lookup) context.reporter.fail(key, lookup.error)
    if (settings.strategy !== 'network-first')
      context.reporter.report(key, { type: 'miss', reason: missReason(lookup) })
    const loaded$ = this.#load(lookup)
    if (settings.timeout === Infinity || !hasFallback(settings)) {
      this.#emit(loaded$)
      return
    }
    const late$ = after(settings.timeout).pipe(
      concatMap(() => concat(this.#fallback(), NEVER)),
      tap(() => {
        loader.finishInBackground(lookup)
      }),
    )
    this.#emit(race(loaded$, late$).pipe(take(1)))
  }

  /**
   * 4. Load. The subscriber joins this process's load of the key, or starts one. A load acquires the key's lease or
   * waits for the process that has it (`acquireLease`), takes a source's first value (`runAttempt`), and stores
   * that unless a write or an eviction has revoked the lease (`storeLoaded`). Only then is the value emitted.
   */
  #load(from: Lookup | 'supersede'): Observable<Served> {
    const { clock } = this.#entry.settings
    return this.#openLoader()
      .load(from)
      .pipe(
        map((loaded): Served => ({
          ...loaded,
          stale: false,
          storedAt: loaded.content?.header.storedAt ?? clock.now(),
        })),
        catchError((failure: unknown) => this.#recover(failure)),
      )
  }

  /** 5. If the source fails, or its value fails the schema, emit the fallback, or else the source's error. */
  #recover(failure: unknown): Observable<Served> {
    if (!(failure instanceof SourceFailure)) throw failure
    const { error } = failure
    return (hasFallback(this.#entry.settings) ? this.#fallback() : EMPTY).pipe(
      map((served) => ({ ...served, error })),
      throwIfEmpty(() => error),
    )
  }

  /** The stored value, if it may stand in for the source's. It is read again, since it may have been evicted. */
  #fallback(): Observable<Served> {
    const { settings } = this.#entry
    return fromMaybePromise(() => lookUp(this.#entry)).pipe(
      concatMap((found) => {
        if (found.state !== 'found') return EMPTY
        const now = settings.clock.now()
        const overdue = overdueMs(found, settings, now)
        return isFallback(overdue, settings) ? of(this.#fromStore(found, overdue, now)) : EMPTY
      }),
    )
  }

  /** Counts a hit, and describes its value. */
  #fromStore(found: Found, overdue: number, now: number): Served {
    const { value, origin, content } = found
    const stale = overdue !== FRESH
    noteHit(this.#entry, found, stale, now)
    return { value, origin, stale, storedAt: content.header.storedAt, content }
  }

  /** From here on, an eviction stops this subscriber's load from being stored. A synchronous hit needs none. */
  #openLoader(): Loader {
    if (this.#loader) return this.#loader
    this.#loader = new Loader(this.#entry, this.#source, this.#subscriber)
    this.#subscriber.add(this.#loader)
    return this.#loader
  }

  #emit(served$: Observable<Served>): void {
    served$.pipe(map(this.#present)).subscribe(this.#subscriber)
  }
}

function missReason(lookup: Lookup): 'unreadable' | 'stale' | 'absent' {
  return 'error' in lookup ? 'unreadable' : lookup.state === 'found' ? 'stale' : 'absent'
}
