import fs from 'node:fs'
import { clearInterval, setInterval } from 'node:timers'
import type { ChangeFeed } from '@rxstash/core'

const POLL_MS = 100
/** A file that is changed by hand bypasses the lock, so the cache is told to revalidate everything this often. */
const REVALIDATE_MS = 2000
/** For how long two changes may get the same timestamp, where timestamps have fractions and where not. */
const FINE_TICK_MS = 50
const COARSE_TICK_MS = 2050

/** The identity and timestamps of the free lock directory. */
interface LockState {
  readonly id: string
  readonly tickMs: number
}

/**
 * A feed that is live while nobody writes, so that one poll of the lock shows that no entry has changed.
 *
 * Each change is a rename into or out of the lock directory, which updates its timestamps. The feed is not live
 * while the lock is held (even by a killed writer) or missing, nor while its timestamps are so recent that the
 * next change could get the same ones.
 */
export class LockPollingFeed implements ChangeFeed {
  private readonly timer = setInterval(this.poll.bind(this), POLL_MS).unref()
  private seen: { readonly id: string; readonly since: number } | undefined
  private isQuiet = false
  private isClosed = false
  private pendingNotifications = 0
  private polledAt = 0
  private notifiedAt = 0

  constructor(
    private readonly freeLock: string,
    private readonly listener: () => void,
  ) {}

  get live(): boolean {
    if (this.isClosed) return false
    // A busy event loop holds up the timer.
    if (Math.abs(Date.now() - this.polledAt) > POLL_MS) this.poll()
    return this.isQuiet && this.pendingNotifications === 0
  }

  close(): void {
    this.isClosed = true
    clearInterval(this.timer)
  }

  private poll(): void {
    this.polledAt = Date.now()
    const before = performance.now()
    const state = readLockState(this.freeLock)
    if (!state) this.seen = undefined
    else if (state.id !== this.seen?.id) this.seen = { id: state.id, since: performance.now() }

    const wasQuiet = this.isQuiet
    this.isQuiet = !!state && !!this.seen && before - this.seen.since > state.tickMs
    const isDue = this.isQuiet && Math.abs(this.polledAt - this.notifiedAt) >= REVALIDATE_MS
    if (isDue || this.isQuiet !== wasQuiet) this.notify()
  }

  /** Not at once, or observers would run in the middle of the read that asked for {@link live}. */
  private notify(): void {
    this.notifiedAt = this.polledAt
    this.pendingNotifications++
    // Fake timers hold back `queueMicrotask`, but no promise.
    void Promise.resolve().then(() => {
      if (!this.isClosed) this.listener()
      this.pendingNotifications--
    })
  }
}

function readLockState(path: string): LockState | undefined {
  try {
    // NFS answers a plain `stat` from its cache, but asks the server on `open`.
    const fd = fs.openSync(path, 'r')
    try {
      const { dev, ino, mtimeNs, ctimeNs } = fs.fstatSync(fd, { bigint: true })
      const tickMs = mtimeNs % 1_000_000_000n === 0n ? COARSE_TICK_MS : FINE_TICK_MS
      return { id: [dev, ino, mtimeNs, ctimeNs].join(), tickMs }
    } finally {
      fs.closeSync(fd)
    }
  } catch {
    // The reads that follow will report the cause, if it matters.
    return undefined
  }
}
