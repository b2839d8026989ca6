import { catchError, concat, concatWith, ignoreElements, Observable, tap, throwError } from 'rxjs'
import { encode, type Payload } from '../access/conversion.js'
import type { Entry } from '../access/entry.js'
import { set } from '../access/write.js'
import type { MaybePromise } from '../contracts/store.js'
import type { Transformer } from '../contracts/transformer.js'
import type { Turn } from '../coordination/turns.js'
import { type CachedValue, entryOf, type Piped } from '../entries/value.js'
import { RxstashError } from '../errors/rxstash-error.js'
import { fromAnswer } from '../flow/observables.js'
import { run, type Steps } from '../flow/steps.js'
import type { EntryOptions } from '../options/options.js'

/**
 * Stores every value of the source, and passes each on at once. If the store lags, only the latest
 * value waits its turn. The stream ends after the last write.
 *
 * A store that fails is reported on `events$`. A value that could not come back equal, or that fails the
 * schema, errors the stream.
 *
 * @example
 * ```ts
 * ticks$.pipe(saveTo(cache.value<number>('price')))
 * ```
 */
export function saveTo<T, Held = unknown>(
  entry: CachedValue<Held>,
  options?: EntryOptions<NoInfer<Piped<Held, T>>>,
): Transformer<Piped<Held, T>> {
  const target = entryOf('saveTo', entry, options)
  const { context, settings, key } = target
  return (source) =>
    new Observable((subscriber) => {
      const fail = (error: unknown): void => {
        subscriber.error(error)
      }
      const writer = new LatestWriter(target, fail)
      return source
        .pipe(
          tap((value) => {
            if (!settings.shouldCache || settings.shouldCache(value)) writer.write(encode(target, value))
            else context.reporter.report(key, { type: 'write', bytes: 0, skipped: 'refused' })
          }),
          catchError((error: unknown) =>
            concat(
              writer.finished$,
              throwError(() => error),
            ),
          ),
          concatWith(writer.finished$),
        )
        .subscribe(subscriber)
    })
}

/** Whether a write failed for its value or for a callback of the user's, and not for the store. */
function isUnfit(error: unknown): boolean {
  return !(error instanceof RxstashError) || error.code === 'INVALID_VALUE' || error.code === 'INVALID_OPTION'
}

interface Queued {
  readonly payload: Payload
  /** Revoked by a write or an eviction that comes while the value waits. */
  readonly turn: Turn
  /** The only revision that it may replace. */
  over?: string
}

/** Writes one value at a time, and keeps only the latest of those that come meanwhile. */
class LatestWriter {
  /** Completes when nothing is left to write. */
  readonly finished$: Observable<never> = fromAnswer(() => this.writing).pipe(ignoreElements())
  private queued: Queued | undefined
  private busy = false
  private writing: MaybePromise<void> = undefined

  constructor(
    private readonly entry: Entry,
    private readonly refuse: (error: unknown) => void,
  ) {}

  write(payload: Payload): void {
    const { context, key, settings } = this.entry
    const replaced = this.queued
    this.queued = { payload, turn: context.hub.turns.hold(key, settings.tags) }
    this.drop(replaced)
    if (!this.busy) this.writing = run(this.drain())
  }

  private *drain(): Steps<void> {
    this.busy = true
    for (let queued = this.dequeue(); queued; queued = this.dequeue()) {
      try {
        if (queued.turn.revoked) this.skip()
        else yield* this.store(queued)
      } catch (error) {
        if (isUnfit(error)) this.refuse(error)
        else this.entry.context.reporter.fail(this.entry.key, error)
      } finally {
        queued.turn.release()
      }
    }
    this.busy = false
  }

  private *store({ payload, over }: Queued): Steps<void> {
    const { context, key } = this.entry
    const writing = set(this.entry, payload, over)
    // A value that comes during the write holds this turn too, unless this process changes the entry first.
    const turn = context.hub.turns.hold(key)
    try {
      const stored = yield* writing
      if (!stored) this.skip()
      if (this.queued?.turn !== turn) return
      // It goes only over the write that it waited for, so that another process's eviction stands.
      if (stored) this.queued.over = stored.revision
      else this.drop(this.dequeue())
    } finally {
      turn.release()
    }
  }

  private dequeue(): Queued | undefined {
    const { queued } = this
    this.queued = undefined
    return queued
  }

  private drop(queued: Queued | undefined): void {
    if (!queued) return
    queued.turn.release()
    this.skip()
  }

  private skip(): void {
    this.entry.context.reporter.report(this.entry.key, { type: 'write', bytes: 0, skipped: 'superseded' })
  }
}
