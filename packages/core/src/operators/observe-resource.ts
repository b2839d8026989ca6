import { EMPTY, from, isObservable, Observable, type ObservableInput } from 'rxjs'
import { type CachedValue, entryOf } from '../cache/value.js'
import { invalidOption } from '../errors/invalid-option.js'
import type { EntryOptions } from '../options/options.js'
import type { Resource } from './resource-state.js'
import { ResourceView } from './resource-view.js'

/** The options of {@link observeResource}. Those of an entry override the entry's own. */
export interface ResourceOptions<T = unknown> extends EntryOptions<T> {
  /**
   * Each of its values asks for a new load, however fresh the entry is: a retry button, or a timer. A load that is
   * running finishes first.
   */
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
  return new Observable((subscriber) => {
    new ResourceView(given, source$, subscriber).start(refresh$)
  })
}

function toObservable(refreshOn: ObservableInput<unknown>): Observable<unknown> {
  try {
    return from(refreshOn)
  } catch {
    throw invalidOption('refreshOn', 'an Observable, a promise or an iterable', refreshOn)
  }
}
