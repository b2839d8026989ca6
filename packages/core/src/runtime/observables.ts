import { concatMap, NEVER, Observable, timer } from 'rxjs'
import type { MaybePromise } from '../contracts/store.js'
import { isPromise } from './steps.js'

/** Starts `work` for each subscriber and emits its answer, synchronously if it is given at once. */
export function fromMaybePromise<T>(work: () => MaybePromise<T>): Observable<T> {
  return new Observable((subscriber) => {
    const emit = (value: T): void => {
      subscriber.next(value)
      subscriber.complete()
    }
    const answer = work()
    if (!isPromise(answer)) emit(answer)
    else
      answer.then(emit, (error: unknown) => {
        subscriber.error(error)
      })
  })
}

const MAX_TIMER_MS = 2 ** 31 - 1

/** `timer` for any duration: the platform's fires at once when given more than 24.8 days. */
export function after(ms: number): Observable<unknown> {
  if (ms === Infinity) return NEVER
  if (ms <= MAX_TIMER_MS) return timer(ms)
  return timer(MAX_TIMER_MS).pipe(concatMap(() => after(ms - MAX_TIMER_MS)))
}
