import { KeyQueue } from '../runtime/key-queue.js'
import { andThen } from '../runtime/steps.js'

export const RENEWAL_MS = 400
/** Many leases are renewed less often, but still well before a waiter takes their holder for dead. */
const SLOWEST_RENEWAL_MS = 1200
/** No more renewals than this are ever ahead of a read in the store's own queue. */
const CONCURRENCY = 32

/** Paces the renewals of all the leases that this process holds in one store. */
export class Heartbeat {
  readonly #queues = new KeyQueue()
  #started = 0
  #leases = 0

  /** Calls `renew`, which must not fail, again and again. Returns a function that ends this. */
  start(renew: () => unknown): () => void {
    const queue = String(this.#started++ % CONCURRENCY)
    let timer: ReturnType<typeof setTimeout>
    let stopped = false
    const schedule = (): void => {
      if (stopped) return
      const delayMs = Math.min(Math.max(RENEWAL_MS, this.#leases), SLOWEST_RENEWAL_MS)
      timer = setTimeout(() => void andThen(this.#queues.run(queue, renew), schedule), delayMs)
      // Whether a load keeps the process alive is up to its source.
      ;(timer as { unref?: () => void }).unref?.()
    }
    this.#leases++
    schedule()
    return () => {
      stopped = true
      this.#leases--
      clearTimeout(timer)
    }
  }
}
