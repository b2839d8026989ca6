import type { MaybePromise } from '../contracts/store.js'
import { isPromise } from '../flow/steps.js'

/** Work that will call the store again. Closing waits for it, since such a call would reopen the store. */
export class UnderWay {
  private readonly pending = new Set<Promise<unknown>>()

  /** Returns `work`, and counts it until it settles. */
  track<Work extends MaybePromise<unknown>>(work: Work): Work {
    if (!isPromise(work)) return work
    const leave = (): boolean => this.pending.delete(settled)
    const settled: Promise<unknown> = work.then(leave, leave)
    this.pending.add(settled)
    return work
  }

  /** A promise for the end of the work tracked so far. */
  idle(): Promise<unknown> {
    return Promise.all(this.pending)
  }
}
