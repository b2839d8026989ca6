import { concatMap, defer, EMPTY, type Observable, of } from 'rxjs'
import { type CachedValue, entryOf, type Piped } from '../cache/value.js'
import type { Transformer } from '../contracts/transformer.js'
import { sameValue } from '../entry/codec.js'
import type { Entry } from '../entry/entry.js'
import type { CacheToOptions } from '../options/options.js'
import { fromMaybePromise } from '../runtime/observables.js'
import type { Reply } from './reply.js'
import { runStrategy, type Served } from './run-strategy.js'

/** Like the plain form, but wraps each value in a {@link Reply}. A second reply is never dropped. */
export function cacheTo<T, Held = unknown>(
  entry: CachedValue<Held>,
  options: CacheToOptions<NoInfer<Piped<Held, T>>> & { readonly emit: 'reply' },
): Transformer<Piped<Held, T>, Reply<Piped<Held, T>>>
/**
 * Passes the source's first value through an entry. By default a fresh entry is emitted and the source is
 * never subscribed; otherwise the source's value is stored, then emitted. Either way the stream completes.
 *
 * Subscribers that miss together share one load, across processes. A store that fails is reported on
 * `events$`, and the source is served. A value that could not come back equal errors the stream, unless
 * `onUnstorable` is `'deliver'`.
 *
 * @example
 * ```ts
 * const user = cache.value<User>('user', { ttl: '10m' })
 * api.user().pipe(cacheTo(user, { strategy: 'stale-then-fresh' }))
 * // fresh: (stored|)    stale: stored----(loaded|)    absent: ----(loaded|)
 * ```
 */
export function cacheTo<T, Held = unknown>(
  entry: CachedValue<Held>,
  options?: CacheToOptions<NoInfer<Piped<Held, T>>> & { readonly emit?: 'value' },
): Transformer<Piped<Held, T>>
export function cacheTo(handle: CachedValue, options?: CacheToOptions): Transformer<unknown> {
  const entry = entryOf('cacheTo', handle, options)
  if (options?.emit === 'reply') return (source) => runStrategy(entry, source, toReply)
  const { strategy } = entry.settings
  if (strategy !== 'stale-then-fresh' && strategy !== 'cache-and-network')
    return (source) => runStrategy(entry, source, toValue)
  return (source) =>
    withoutRepeat(
      entry,
      runStrategy(entry, source, (served) => served),
    )
}

function toValue({ value }: Served): unknown {
  return value
}

function toReply(served: Served): Reply<unknown> {
  const { value, origin, stale, storedAt, error } = served
  return 'error' in served ? { value, origin, stale, storedAt, error } : { value, origin, stale, storedAt }
}

/** The values, less a second one that equals the first. */
function withoutRepeat(entry: Entry, served$: Observable<Served>): Observable<unknown> {
  return defer(() => {
    let last: Served['content']
    return served$.pipe(
      concatMap(({ value, content }) => {
        const previous = last
        last = content
        if (!previous || !content) return of(value)
        return fromMaybePromise(() => sameValue(entry, previous, content)).pipe(
          concatMap((same) => (same ? EMPTY : of(value))),
        )
      }),
    )
  })
}
