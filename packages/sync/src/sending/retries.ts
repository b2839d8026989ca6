import { MAX_TIMER_MS } from '../runtime/timers.js'
import { hasCode } from '../errors/interruptions.js'
import type { Settings } from '../remote/settings.js'

interface Backoff {
  readonly failures: number
  timer: ReturnType<typeof setTimeout> | undefined
}

/** Calls `retry` for each key whose job has failed, after a pause that doubles with each failure in a row. */
export class Retries<Key> {
  private readonly backoffs = new Map<Key, Backoff>()

  constructor(
    private readonly pauses: Pick<Settings<unknown>, 'delayMs' | 'maxDelayMs'>,
    private readonly retry: (key: Key) => void,
  ) {}

  isWaiting(key: Key): boolean {
    return this.backoffs.get(key)?.timer !== undefined
  }

  /** Runs the job now, in place of any retry that waits. */
  async run<R>(key: Key, job: () => Promise<R>): Promise<R | undefined> {
    const { failures = 0, timer } = this.backoffs.get(key) ?? {}
    clearTimeout(timer)
    this.backoffs.delete(key)
    try {
      return await job()
    } catch (error) {
      // The group was evicted, and the outbox with it.
      if (hasCode(error, 'EVICTED')) return undefined
      if (!hasCode(error, 'CLOSED')) this.backOff(key, failures)
      throw error
    }
  }

  cancel(): void {
    for (const { timer } of this.backoffs.values()) clearTimeout(timer)
  }

  private backOff(key: Key, failures: number): void {
    const { delayMs, maxDelayMs } = this.pauses
    const ms = Math.min(Math.max(delayMs, 1) * 2 ** failures, maxDelayMs, MAX_TIMER_MS)
    const wake = (): void => {
      backoff.timer = undefined
      this.retry(key)
    }
    // Jitter keeps clients that failed together from returning together.
    const backoff: Backoff = { failures: failures + 1, timer: setTimeout(wake, ms * (1 - Math.random() / 2)) }
    // The edit is safe in the store, so waiting for a network keeps no process alive.
    ;(backoff.timer as unknown as { unref?: () => void }).unref?.()
    this.backoffs.set(key, backoff)
  }
}
