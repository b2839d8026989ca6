import { catchError, concat, concatWith, ignoreElements, Observable, tap, throwError } from 'rxjs'
import { type CachedValue, entryOf, type Piped } from '../cache/value.js'
import type { MaybePromise } from '../contracts/store.js'
import type { Transformer } from '../contracts/transformer.js'
import { encode, type Payload } from '../entry/codec.js'
import type { Entry } from '../entry/entry.js'
import { reportRefusal } from '../entry/refusal.js'
import { set } from '../entry/write.js'
import { RxstashError } from '../errors/rxstash-error.js'
import type { EntryOptions } from '../options/options.js'
import { fromMaybePromise } from '../runtime/observables.js'
import { run, type Steps } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'

/**
 * Stores every value of the source, and passes each on at once. If the store lags, only the latest
 * value waits its turn. The stream ends after the last write.
 *
 * A store that fails is reported on `events$`. A value that fails the schema errors the stream, and so
 * does one that could not come back equal, unless `onUnstorable` is `'deliver'`.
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
      function save(value: unknown): void {
        let payload: MaybePromise<Payload>
        try {
          payload = encode(target, value)
        } catch (error) {
          if ((error as RxstashError).code === 'INVALID_VALUE') throw error
          const refusal = reportRefusal(target, error as RxstashError)
          if (settings.onUnstorable === 'error') throw refusal
          return
        }
        writer.write(payload)
      }
      return source
        .pipe(
          tap((value) => {
            if (!settings.shouldCache || settings.shouldCache(value)) save(value)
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
function isCallersFault(error: unknown): boolean {
  return !(error instanceof RxstashError) || error.code === 'INVALID_VALUE' || error.code === 'INVALID_OPTION'
}

interface Queued {
  readonly payload: MaybePromise<Payload>
  /** Revoked by a write or an eviction that comes while the value waits. */
  readonly generation: Generation
  /** The only revision that it may replace. */
  expected?: string
}

/** Writes one value at a time, and keeps only the latest of those that come meanwhile. */
class LatestWriter {
  /** Completes when nothing is left to write. */
  readonly finished$: Observable<never> = fromMaybePromise(() => this.#writing).pipe(ignoreElements())
  readonly #entry: Entry
  readonly #refuse: (error: unknown) => void
  #queued: Queued | undefined
  #busy = false
  #writing: MaybePromise<void> = undefined

  constructor(entry: Entry, refuse: (error: unknown) => void) {
    this.#entry = entry
    this.#refuse = refuse
  }

  write(payload: MaybePromise<Payload>): void {
    const { context, key, settings } = this.#entry
    const replaced = this.#queued
    this.#queued = { payload, generation: context.coordinator.generations.hold(key, settings.tags) }
    this.#drop(replaced)
    if (!this.#busy) this.#writing = run(this.#drain())
  }

  *#drain(): Steps<void> {
    this.#busy = true
    for (let queued = this.#dequeue(); queued; queued = this.#dequeue()) {
      try {
        if (queued.generation.revoked) this.#skip()
        else yield* this.#store(queued)
      } catch (error) {
        if (isCallersFault(error)) this.#refuse(error)
        else if ((error as RxstashError).code === 'UNSTORABLE_VALUE') this.#refuseLate(error as RxstashError)
        else this.#entry.context.reporter.fail(this.#entry.key, error)
      } finally {
        queued.generation.release()
      }
    }
    this.#busy = false
  }

  *#store({ payload, expected }: Queued): Steps<void> {
    const { context, key } = this.#entry
    const writing = set(this.#entry, payload, expected)
    // A value that comes during the write holds this generation too, unless this process changes the entry first.
    const generation = context.coordinator.generations.hold(key)
    try {
      const stored = yield* writing
      if (!stored) this.#skip()
      if (this.#queued?.generation !== generation) return
      // It goes only over the write that it waited for, so that another process's eviction stands.
      if (stored) this.#queued.expected = stored.revision
      else this.#drop(this.#dequeue())
    } finally {
      generation.release()
    }
  }

  /** For a value that the converter refused only after waiting, as when a Blob could not be read. */
  #refuseLate(error: RxstashError): void {
    const refusal = reportRefusal(this.#entry, error)
    if (this.#entry.settings.onUnstorable === 'error') this.#refuse(refusal)
  }

  #dequeue(): Queued | undefined {
    const queued = this.#queued
    this.#queued = undefined
    return queued
  }

  #drop(queued: Queued | undefined): void {
    if (!queued) return
    queued.generation.release()
    this.#skip()
  }

  #skip(): void {
    this.#entry.context.reporter.report(this.#entry.key, { type: 'write', bytes: 0, skipped: 'superseded' })
  }
}
