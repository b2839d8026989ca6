import {
  concatMap,
  defaultIfEmpty,
  ignoreElements,
  interval,
  type Observable,
  type Observer,
  Subject,
  type Subscriber,
  Subscription,
} from 'rxjs'
import type { Entry, Lookup } from '../entry/entry.js'
import { revocations, watch } from '../entry/watch.js'
import { keptMs } from '../freshness/freshness.js'
import type { Settings } from '../options/settings.js'
import { inSubscriberContext } from '../runtime/async-context.js'
import { fromMaybePromise } from '../runtime/observables.js'
import { run, type Steps } from '../runtime/steps.js'
import { type Resource, ResourceState } from './resource-state.js'
import { runStrategy, type Served } from './run-strategy.js'

/** An entry that is on show counts as used this often, so that the size bound takes it last. */
const TOUCH_MS = 30_000
const FORCED: Partial<Settings> = { isFresh: () => false }

/** One subscription to `observeResource`: it watches the entry, runs its loads, and tells the state of both. */
export class ResourceView<T> {
  readonly #entry: Entry
  readonly #source$: Observable<unknown>
  readonly #subscriber: Subscriber<Resource<T>>
  readonly #state: ResourceState<T>
  /** What happens is dealt with in order, although comparing two values may take a while. */
  readonly #tasks$ = new Subject<() => unknown>()
  /** What has happened while the entry is being read for the first time. */
  #early: (() => unknown)[] | undefined = []
  #watching = Subscription.EMPTY
  /** The standby is the load of a refresh that came during the main one. As a rule it only joins that. */
  readonly #loads = { main: Subscription.EMPTY, standby: Subscription.EMPTY }
  #round: 'running' | 'ending' | undefined = 'running'
  #refreshWanted = false

  constructor(entry: Entry, source$: Observable<unknown>, subscriber: Subscriber<Resource<T>>) {
    this.#entry = entry
    this.#source$ = source$
    this.#subscriber = subscriber
    this.#state = new ResourceState(entry, (state) => {
      subscriber.next(state)
    })
  }

  start(refresh$: Observable<unknown>): void {
    const { context, settings, key } = this.#entry
    this.#tasks$
      .pipe(inSubscriberContext, concatMap(fromMaybePromise), ignoreElements())
      .subscribe(this.#subscriber)
    this.#watch((lookup) => this.#state.opened(lookup))
    this.#listen(revocations(this.#entry), {
      next: (evicted) => {
        // A logout also ends the refreshes that were asked for before it.
        if (evicted) this.#refreshWanted = false
        this.#enqueue(() => run(this.#state.revoked(evicted)))
      },
    })
    this.#listen(interval(TOUCH_MS), {
      next() {
        context.bound.noteUse(key, settings.clock.now(), settings.clock)
      },
    })
    // The load begins now, without waiting for the first read, so that any eviction from here on stops it.
    this.#subscribeToLoad('main', {})
    this.#listen(inSubscriberContext(refresh$), { next: this.#refresh.bind(this) })
  }

  /** Watches the entry afresh, and gives `first` what it holds now. */
  #watch(first: (lookup: Lookup) => Steps<void>): void {
    let isFirst = true
    const next = (lookup: Lookup): void => {
      const steps = isFirst ? first(lookup) : this.#changed(lookup)
      const early = this.#early ?? []
      isFirst = false
      this.#early = undefined
      for (const task of [() => run(steps), ...early]) this.#enqueue(task)
    }
    this.#watching.unsubscribe()
    this.#watching = this.#own()
    const complete = (): void => {
      this.#tasks$.complete()
    }
    this.#listen(watch(this.#entry, true), { next, complete }, this.#watching)
  }

  *#changed(lookup: Lookup): Steps<void> {
    if ((yield* this.#state.changed(lookup)) && !this.#round) this.#reload()
  }

  /** A load that is running is left to finish, and one more follows. If it hangs, the standby takes over. */
  #refresh(): void {
    this.#refreshWanted = true
    if (this.#round === 'ending') return
    if (this.#round && this.#state.isLoading) this.#subscribeToLoad('standby', FORCED)
    else this.#reload()
  }

  #reload(): void {
    this.#refreshWanted = false
    this.#round = 'running'
    // Both began before the reason for this load, so it must not join them.
    for (const load of Object.values(this.#loads)) load.unsubscribe()
    this.#enqueue(() => {
      this.#state.loading()
    })
    this.#subscribeToLoad('main', FORCED)
  }

  /** The state already shows the stale value, so none may stand in for the source's. */
  #subscribeToLoad(role: 'main' | 'standby', overrides: Partial<Settings>): void {
    const entry = this.#entry
    const state = this.#state
    const settings: Settings = {
      ...entry.settings,
      strategy: 'cache-first',
      keepStale: keptMs(entry.settings),
      staleWhileRevalidate: 0,
      staleIfError: 0,
      ...overrides,
    }
    const next = (served: Served | undefined): void => {
      this.#endRound(() => {
        if (served && !state.shows(served.content)) {
          this.#watch((lookup) => this.#loaded(served, lookup))
        } else {
          state.confirmed()
          this.#nextRound(false)
        }
      })
    }
    const error = (cause: unknown): void => {
      this.#endRound(() => {
        state.failed(cause)
        this.#nextRound(false)
      })
    }
    const served$ = runStrategy({ ...entry, settings }, this.#source$, (served) => served)
    const replaced = this.#loads[role]
    this.#loads[role] = this.#own()
    this.#listen(served$.pipe(defaultIfEmpty(undefined)), { next, error }, this.#loads[role])
    // Only now, so that a load that the two share goes on.
    replaced.unsubscribe()
  }

  *#loaded(served: Served, lookup: Lookup): Steps<void> {
    const verdict = yield* this.#state.loaded(served, lookup)
    if (verdict === 'evicted') this.#refreshWanted = false
    this.#nextRound(verdict === 'reload')
  }

  /** The first answer ends a round. */
  #endRound(task: () => void): void {
    if (this.#round !== 'running') return
    this.#round = 'ending'
    this.#loads.main.unsubscribe()
    this.#enqueue(task)
  }

  #nextRound(needed: boolean): void {
    this.#round = undefined
    if (needed || this.#refreshWanted) this.#reload()
  }

  #enqueue(task: () => unknown): void {
    if (this.#early) this.#early.push(task)
    else this.#tasks$.next(task)
  }

  /** A subscription that ends with the view at the latest. */
  #own(): Subscription {
    const subscription = new Subscription()
    this.#subscriber.add(subscription)
    return subscription
  }

  #listen<V>(
    source$: Observable<V>,
    observer: Partial<Observer<V>>,
    owner: Subscription = this.#subscriber,
  ): void {
    const error = (cause: unknown): void => {
      this.#tasks$.error(cause)
    }
    if (!owner.closed) owner.add(source$.subscribe({ error, ...observer }))
  }
}
