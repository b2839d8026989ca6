import type { Settings } from '../remote/settings.js'
import { MAX_TIMER_MS } from '../runtime/timers.js'

interface Backoff {
  readonly failures: number
  timer: ReturnType<typeof setTimeout> | undefined
}

/** Calls `retry` for each key whose job has failed, after a pause that doubles with each failure in a row. */
export class Retries<Key> {
  readonly #backoffs = new Map<Key, Backoff>()
  readonly #pauses: Pick<Settings<unknown>, 'delayMs' | 'maxDelayMs'>
  readonly #retry: (key: Key) => void
  #isCancelled = false

  constructor(pauses: Pick<Settings<unknown>, 'delayMs' | 'maxDelayMs'>, retry: (key: Key) => void) {
    this.#pauses = pauses
    this.#retry = retry
  }

  isWaiting(key: Key): boolean {
    return this.#backoffs.get(key)?.timer !== undefined
  }

  /** Forgets the key's failures, and any retry that waits. */
  reset(key: Key): void {
    clearTimeout(this.#backoffs.get(key)?.timer)
    this.#backoffs.delete(key)
  }

  /** Counts a failure, and retries after the pause, but not before `notBefore`. */
  backOff(key: Key, notBefore = 0): void {
    const { failures = 0 } = this.#backoffs.get(key) ?? {}
    const { delayMs, maxDelayMs } = this.#pauses
    this.reset(key)
    if (this.#isCancelled) return
    // Jitter keeps clients that failed together from returning together.
    const pauseMs = Math.min(Math.max(delayMs, 1) * 2 ** failures, maxDelayMs) * (1 - Math.random() / 2)
    const wake = (): void => {
      backoff.timer = undefined
      this.#retry(key)
    }
    // A timer may fire a millisecond early.
    const ms = Math.min(Math.max(pauseMs, notBefore - Date.now() + 2), MAX_TIMER_MS)
    const backoff: Backoff = { failures: failures + 1, timer: setTimeout(wake, ms) }
    // The edit is safe in the store, so waiting for a network keeps no process alive.
    ;(backoff.timer as unknown as { unref?: () => void }).unref?.()
    this.#backoffs.set(key, backoff)
  }

  cancel(): void {
    this.#isCancelled = true
    for (const key of [...this.#backoffs.keys()]) this.reset(key)
  }
}
