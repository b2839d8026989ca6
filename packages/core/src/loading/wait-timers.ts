import type { Subscription } from 'rxjs'
import { after } from '../runtime/observables.js'

/**
 * Times the wait for one attempt, with one timer for each `maxWait`. A timer outlasts the subscriber that started it,
 * so that subscribers who come and go cannot keep a hung source alive for ever.
 */
export class WaitTimers {
  readonly #onOverdue: (maxWaitMs: number) => void
  readonly #timers = new Map<number, Subscription>()

  constructor(onOverdue: (maxWaitMs: number) => void) {
    this.#onOverdue = onOverdue
  }

  start(maxWaitMs: number): void {
    const timer = this.#timers.get(maxWaitMs)
    const overdue = (): void => {
      this.#onOverdue(maxWaitMs)
    }
    if (!timer) this.#timers.set(maxWaitMs, after(maxWaitMs).subscribe(overdue))
    else if (timer.closed) overdue()
  }

  clear(): void {
    for (const timer of this.#timers.values()) timer.unsubscribe()
    this.#timers.clear()
  }
}
