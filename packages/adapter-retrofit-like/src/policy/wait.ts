import { NEVER, type Observable, timer } from 'rxjs'

/** About 25 days. A platform timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** Emits once, after `ms`. A longer time than a timer can hold counts as forever. */
export function wait(ms: number): Observable<unknown> {
  return ms > LONGEST_TIMER_MS ? NEVER : timer(ms)
}
