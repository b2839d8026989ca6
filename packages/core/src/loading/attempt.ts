// One subscription to one subscriber's source, and which part of its outcome the others in a load may share.
import { catchError, concatMap, defaultIfEmpty, map, type Observable, of, take } from 'rxjs'
import type { Entry } from '../entry/entry.js'
import type { RunInContext } from '../runtime/async-context.js'
import { fromMaybePromise } from '../runtime/observables.js'
import { run } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'
import { copyPlainData } from '../values/copy.js'
import type { Permit } from './acquire-lease.js'
import { isCancellation } from './cancellation.js'
import { runAsLoad, type RunningLoad } from './reentrancy.js'
import { type Loaded, SourceFailure, storeLoaded } from './store-loaded.js'

/** A subscriber in a shared load. */
export interface Participant {
  readonly entry: Entry
  readonly source: Observable<unknown>
  /** The loads whose sources are waiting for this subscriber. */
  readonly enclosing: readonly RunningLoad[]
  readonly inContext: RunInContext
  /** Called at most once, and not after it has left. */
  settle(outcome: Outcome): void
}

export type Outcome =
  /** With `mustDecode`, the value is another's, and the participant makes its own from the content. */
  | { readonly kind: 'loaded'; readonly loaded: Loaded; readonly mustDecode?: true }
  | { readonly kind: 'failed'; readonly error: unknown }
  | { readonly kind: 'empty' }

/** Takes the first value of the participant's source, and stores it as `permit` allows. It never errors. */
export function runAttempt(
  { entry, source }: Participant,
  permit: Permit,
  generation: Generation,
  waiters: Set<RunningLoad>,
): Observable<Outcome> {
  const startedAt = performance.now()
  const leaseId = 'lease' in permit ? permit.lease.terms.id : undefined
  return runAsLoad({ entry, waiters, leaseId, running: false }, source).pipe(
    take(1),
    catchError(SourceFailure.raise),
    concatMap((value) => {
      entry.context.reporter.report(entry.key, { type: 'load', durationMs: performance.now() - startedAt })
      return fromMaybePromise(() => run(storeLoaded(entry, value, permit, generation)))
    }),
    map((loaded): Outcome => ({ kind: 'loaded', loaded })),
    defaultIfEmpty<Outcome, Outcome>({ kind: 'empty' }),
    catchError((error: unknown) => of<Outcome>({ kind: 'failed', error })),
  )
}

/** Another's value as `other` may have it, or nothing if it has no bytes and cannot be copied. */
export function shareValue(loaded: Loaded, other: Participant): Outcome | undefined {
  if (loaded.content) return { kind: 'loaded', loaded, mustDecode: true }
  if (loaded.refusal && other.entry.settings.onUnstorable === 'error') return { kind: 'loaded', loaded }
  const copy = copyPlainData(loaded.value)
  return copy && { kind: 'loaded', loaded: { ...loaded, value: copy.value } }
}

/**
 * Whether an attempt's end without a value may concern its owner alone. `takeUntil` and abort signals end a source
 * for one subscriber, and what a source needs, such as a transaction, often ends when its subscriber leaves.
 */
export function endsOnlyForOwner(outcome: Outcome, ownerLeft: boolean, sameSource: boolean): boolean {
  if (outcome.kind !== 'failed') return !sameSource
  const { error } = outcome
  if (!(error instanceof SourceFailure)) return false
  // One source has one deadline, and each turn would add it to everyone's wait.
  if (sameSource && (error.error as Error | undefined)?.name === 'TimeoutError') return false
  return isCancellation(error.error) || (ownerLeft && !sameSource)
}
