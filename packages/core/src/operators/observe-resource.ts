import {
  catchError,
  concatMap,
  defaultIfEmpty,
  EMPTY,
  filter,
  from,
  isObservable,
  map,
  Observable,
  type ObservableInput,
  of,
  startWith,
  Subject,
  switchMap,
} from 'rxjs'
import { type CachedValue, entryOf } from '../cache/value.js'
import type { Entry } from '../entry/entry.js'
import { watch } from '../entry/watch.js'
import { invalidOption } from '../errors/invalid-option.js'
import { keptMs } from '../freshness/freshness.js'
import type { EntryOptions } from '../options/options.js'
import type { Settings } from '../options/settings.js'
import { fromMaybePromise } from '../runtime/observables.js'
import { run } from '../runtime/steps.js'
import { type Resource, ResourceState, type Step } from './resource-state.js'
import { runStrategy } from './run-strategy.js'

/** The options of {@link observeResource}. Those of an entry override the entry's own. */
export interface ResourceOptions<T = unknown> extends EntryOptions<T> {
  /** Each of its values starts a new load, however fresh the entry is: a retry button, or a pull to refresh. */
  readonly refreshOn?: ObservableInput<unknown>
}

/**
 * The live state of an entry and its source, for a view. It starts with the stored value, loads unless
 * that is fresh, and follows every later change to the entry. An eviction empties it but starts no load,
 * so a logout stays a logout. The source's errors become states; the stream ends when the cache closes.
 *
 * @example
 * ```ts
 * observeResource(user, api.user(), { refreshOn: retry$ })
 * // { status: 'loading', value: undefined }, { status: 'success', value: { login: 'ada' } }, …
 * ```
 */
export function observeResource<T>(
  entry: CachedValue<T> | CachedValue,
  source$: Observable<T>,
  options?: ResourceOptions<NoInfer<T>>,
): Observable<Resource<T>> {
  const { refreshOn = EMPTY, ...entryOptions } = options ?? {}
  const given = entryOf('observeResource', entry, entryOptions)
  if (!isObservable(source$)) throw invalidOption('The source of observeResource', 'an Observable', source$)
  const refresh$ = toObservable(refreshOn)
  const first$ = loadSteps(given, source$, {})
  const again$ = loadSteps(given, source$, { isFresh: () => false }).pipe(
    startWith<Step>({ kind: 'loading' }),
  )
  const loads$ = refresh$.pipe(
    map(() => again$),
    startWith(first$),
    switchMap((load$) => load$),
  )

  return new Observable((subscriber) => {
    const state = new ResourceState<T>(given)
    const steps$ = new Subject<Step>()
    const next = (step: Step): void => {
      steps$.next(step)
    }
    const error = (cause: unknown): void => {
      steps$.error(cause)
    }
    steps$
      .pipe(
        concatMap((step) => fromMaybePromise(() => run(state.after(step)))),
        filter((resource) => resource !== undefined),
      )
      .subscribe(subscriber)

    // The steps of a load that is ahead of the first read.
    let early: Step[] | undefined = []
    const changes = watch(given).subscribe({
      next(lookup) {
        const held = early
        early = undefined
        next({ kind: held ? 'opened' : 'changed', lookup })
        held?.forEach(next)
      },
      error,
      complete: () => {
        steps$.complete()
      },
    })
    subscriber.add(changes)
    if (subscriber.closed) return

    // The load begins now, without waiting for that read, so that any eviction from here on stops it.
    const loads = loads$.subscribe({
      next(step) {
        if (early) early.push(step)
        else next(step)
      },
      error,
    })
    subscriber.add(loads)
  })
}

/** One load. The state already shows the stale value, so none may stand in for the source's. */
function loadSteps(
  entry: Entry,
  source$: Observable<unknown>,
  overrides: Partial<Settings>,
): Observable<Step> {
  const settings: Settings = {
    ...entry.settings,
    strategy: 'cache-first',
    keepStale: keptMs(entry.settings),
    staleWhileRevalidate: 0,
    staleIfError: 0,
    ...overrides,
  }
  return runStrategy({ ...entry, settings }, source$, (served): Step => ({ kind: 'loaded', served })).pipe(
    defaultIfEmpty<Step, Step>({ kind: 'loaded' }),
    catchError((error: unknown) => of<Step>({ kind: 'failed', error })),
  )
}

function toObservable(refreshOn: ObservableInput<unknown>): Observable<unknown> {
  try {
    return from(refreshOn)
  } catch {
    throw invalidOption('refreshOn', 'an Observable, a promise or an iterable', refreshOn)
  }
}
