import { concatMap, EMPTY, Observable, of, share, takeUntil, tap } from 'rxjs'
import { validate, valueOf } from '../entry/codec.js'
import type { Entry, Lookup } from '../entry/entry.js'
import { entryError } from '../keys/key.js'
import type { Settings } from '../options/settings.js'
import { captureContext, type RunInContext } from '../runtime/async-context.js'
import { after, fromMaybePromise } from '../runtime/observables.js'
import { andThen, attempt } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'
import type { Outcome, Participant } from './attempt.js'
import { enclosingLoads, resumeIn, type RunningLoad, someBlockedLoad } from './reentrancy.js'
import { SharedLoad } from './shared-load.js'
import { type Loaded, SourceFailure } from './store-loaded.js'

/** The load that newcomers to a generation may join. */
const currentLoads = new WeakMap<Generation, SharedLoad>()

/** One subscriber's way to the source: it joins a load of this process where it may, or starts one. */
export class Loader implements Participant {
  readonly enclosing: readonly RunningLoad[]
  readonly inContext: RunInContext = captureContext()
  readonly #generation: Generation
  /** A load that was already under way when the subscriber came. Another process may have revoked it. */
  #earlier: SharedLoad | undefined
  #joined: SharedLoad | undefined
  #outcome$: Observable<Outcome> | undefined
  #emit: ((outcome: Outcome) => void) | undefined

  /** Make it before anything is awaited, so that an eviction from then on counts. Then {@link unsubscribe}. */
  constructor(
    readonly entry: Entry,
    readonly source: Observable<unknown>,
    subscriber: object,
  ) {
    this.#generation = entry.context.coordinator.generations.hold(entry.key, entry.settings.tags)
    this.enclosing = enclosingLoads(subscriber)
    const load = currentLoads.get(this.#generation)
    this.#earlier = load?.established ? load : undefined
  }

  /**
   * The source's value, for an entry that was seen as `lookup`. To `'supersede'` is to join nobody, and to stop
   * every earlier load from being stored. A source's error comes as a `SourceFailure`.
   */
  load(lookup: Lookup | 'supersede'): Observable<Loaded> {
    return this.#participate(lookup).pipe(concatMap((outcome) => this.#resultOf(outcome)))
  }

  /**
   * Has a load finish without this subscriber, for at most `maxWait`: the one that it is waiting for, or else one
   * for `lookup`. One subscriber of a load is enough for that.
   */
  finishInBackground(lookup: Lookup): void {
    const { context, settings, key } = this.entry
    const load = (this.#joined ??= this.#joinable(lookup) ?? this.#start(lookup))
    if (load.background || !load.open) return
    load.background = this
    const deadline$ = after(settings.maxWait).pipe(
      // One that has spent this time waiting for another's source may now take over, and have as long again.
      concatMap(() => (load.leader === this ? of(0) : after(settings.maxWait))),
      tap(() => {
        load.leave(this)
        if (load.open) return
        const problem = 'was not reloaded within maxWait, so the reload was given up.'
        context.reporter.fail(key, entryError('LOAD_TIMEOUT', key, problem))
      }),
    )
    const subscription = this.#participate(lookup)
      .pipe(takeUntil(deadline$))
      .subscribe((outcome) => {
        if (outcome.kind === 'failed' && !(outcome.error instanceof SourceFailure))
          context.reporter.fail(key, outcome.error)
        // The refusal has been reported, but no subscriber has been told.
        if (outcome.kind === 'loaded' && outcome.loaded.refusal) context.reporter.warn(outcome.loaded.refusal)
      })
    subscription.add(
      context.lifetime.onClose(() => {
        subscription.unsubscribe()
      }),
    )
  }

  settle(outcome: Outcome): void {
    this.inContext(() => {
      resumeIn(this.enclosing, () => this.#emit?.(outcome))
    })
  }

  unsubscribe(): void {
    // A load knows its leader, so this would chain each load to the one before it.
    this.#earlier = undefined
    this.#generation.release()
  }

  /** This subscriber's part in a load. It lasts while the subscriber or its stand-in in the background listens. */
  #participate(lookup: Lookup | 'supersede'): Observable<Outcome> {
    return (this.#outcome$ ??= new Observable<Outcome>((subscriber) => {
      if (subscriber.closed) return
      const load = (this.#joined ??=
        (lookup === 'supersede' ? undefined : this.#joinable(lookup)) ?? this.#start(lookup))
      this.#emit = (outcome) => {
        subscriber.next(outcome)
        subscriber.complete()
      }
      subscriber.add(() => {
        load.leave(this)
      })
      load.join(this)
    }).pipe(share()))
  }

  #resultOf(outcome: Outcome): Observable<Loaded> {
    if (outcome.kind === 'empty') return EMPTY
    if (outcome.kind === 'failed') throw outcome.error
    const { entry } = this
    const { loaded, mustDecode } = outcome
    const { content, refusal } = loaded
    if (refusal && entry.settings.onUnstorable === 'error') throw refusal
    if (!mustDecode && !refusal) return of(loaded)
    const ownValue = (): unknown =>
      attempt(
        () => (content ? valueOf(entry, content) : validate(entry, loaded.value)),
        (error) => {
          entry.context.reporter.sourceFailed(entry.key, error)
          return SourceFailure.raise(error)
        },
      )
    return fromMaybePromise(() => andThen(ownValue(), (value) => ({ ...loaded, value })))
  }

  /** Whether a load of this same entry is waiting for this subscriber. */
  #isNested(): boolean {
    const { key, context } = this.entry
    return someBlockedLoad(
      this.enclosing,
      ({ entry }) => entry.key === key && entry.context.coordinator === context.coordinator,
    )
  }

  #joinable(lookup: Lookup): SharedLoad | undefined {
    const load = currentLoads.get(this.#generation)
    if (!load?.open || this.#isNested()) return undefined
    if (!readAlike(this.entry.settings, load.entry.settings)) return undefined
    return load === this.#earlier && load.isOvertakenIn(lookup) ? undefined : load
  }

  #start(from: Lookup | 'supersede'): SharedLoad {
    if (from !== 'supersede' && this.#isNested())
      return new SharedLoad(this.entry, this.#generation, 'nested')
    const load = new SharedLoad(this.entry, this.#generation, from)
    currentLoads.set(this.#generation, load)
    return load
  }
}

/** Whether a record that was written or found with the options `b` is the same value when read with `a`. */
function readAlike(a: Settings, b: Settings): boolean {
  const readsMore = b.previousConverters.some(({ id }) => !a.previousConverters.some((own) => own.id === id))
  return !readsMore && a.converterId === b.converterId && a.version === b.version && a.keyring === b.keyring
}
