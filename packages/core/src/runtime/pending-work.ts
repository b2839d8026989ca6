import type { MaybePromise } from '../contracts/store.js'
import { isPromise } from './steps.js'

/**
 * Work that has begun and not yet settled, for a `close` that must wait for it.
 *
 * @internal
 */
export class PendingWork {
  readonly #pending = new Set<Promise<unknown>>()

  /** Returns `work`, and counts it until it settles. */
  track<Work extends MaybePromise<unknown>>(work: Work): Work {
    if (!isPromise(work)) return work
    const forget = (): boolean => this.#pending.delete(settled)
    const settled: Promise<unknown> = work.then(forget, forget)
    this.#pending.add(settled)
    return work
  }

  /** Resolves when the work tracked so far has settled, whether or not it succeeded. */
  async idle(): Promise<void> {
    await Promise.all(this.#pending)
  }
}
