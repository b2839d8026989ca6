import { catchError, concat, concatWith, ignoreElements, Observable, tap, throwError } from 'rxjs'
import { encode, type Payload } from '../access/conversion.js'
import type { Entry } from '../access/entry.js'
import { set } from '../access/write.js'
import type { MaybePromise } from '../contracts/store.js'
import type { Transformer } from '../contracts/transformer.js'
import type { Turn } from '../coordination/turns.js'
import { type CachedValue, entryOf } from '../entries/value.js'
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
export function saveTo<T>(
  entry: CachedValue<T> | CachedValue,
  options?: EntryOptions<NoInfer<T>>,
): Transformer<T> {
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

const UNFIT = ['INVALID_VALUE', 'INVALID_OPTION']

interface Queued {
  readonly payload: Payload
  /** Revoked by a write or an eviction that comes while the value waits. */
  readonly turn: Turn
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
    if (replaced) {
      replaced.turn.release()
      this.skip()
    }
    if (!this.busy) this.writing = run(this.drain())
  }

  private *drain(): Steps<void> {
    this.busy = true
    let written: string | undefined
    while (this.queued) {
      const { payload, turn } = this.queued
      this.queued = undefined
      try {
        // A value that waited goes only over the write that it waited for, so another process's eviction stands.
        written = yield* this.store(payload, turn, written)
      } catch (error) {
        this.refuse(error)
      } finally {
        turn.release()
      }
    }
    this.busy = false
  }

  /** Gives the new revision, if there is one. Throws only if the value is unfit. */
  private *store(payload: Payload, turn: Turn, expected: string | undefined): Steps<string | undefined> {
    const { entry } = this
    try {
      const stored = turn.revoked ? undefined : yield* set(entry, payload, expected)
      if (!stored) this.skip()
      return stored?.revision
    } catch (error) {
      if (error instanceof RxstashError && UNFIT.includes(error.code as string)) throw error
      entry.context.reporter.fail(entry.key, error)
      return undefined
    }
  }

  private skip(): void {
    this.entry.context.reporter.report(this.entry.key, { type: 'write', bytes: 0, skipped: 'superseded' })
  }
}
