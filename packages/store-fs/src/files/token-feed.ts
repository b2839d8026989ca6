import fs from 'node:fs'
import { clearInterval, setInterval } from 'node:timers'
import type { ChangeFeed } from '@rxstash/core'

const LOOK_MS = 100
/** A file that is changed by hand passes through no token, so every copy is doubted this often. */
const DOUBT_MS = 2000
/** For how long two changes may get the same timestamp, where timestamps have fractions and where not. */
const FINE_TICK_MS = 50
const COARSE_TICK_MS = 2050

/** The state of the free token. */
interface Stamp {
  readonly id: string
  readonly tickMs: number
}

/**
 * A feed that is live while nobody writes, so that one look vouches for every entry.
 *
 * Each change is a rename into or out of the writers' token, which moves the token's timestamps. A token
 * that is held, even by a killed writer, or gone with its directory, vouches for nothing. Nor does one whose
 * timestamps are so new that the next change could get the same.
 */
export class TokenFeed implements ChangeFeed {
  private readonly timer = setInterval(this.look.bind(this), LOOK_MS).unref()
  private seen: { readonly id: string; readonly since: number } | undefined
  private isQuiet = false
  private isClosed = false
  private owed = 0
  private lookedAt = 0
  private announcedAt = 0

  constructor(
    private readonly freeToken: string,
    private readonly listener: () => void,
  ) {}

  get live(): boolean {
    if (this.isClosed) return false
    // A busy event loop holds up the timer.
    if (Math.abs(Date.now() - this.lookedAt) > LOOK_MS) this.look()
    return this.isQuiet && this.owed === 0
  }

  close(): void {
    this.isClosed = true
    clearInterval(this.timer)
  }

  private look(): void {
    this.lookedAt = Date.now()
    const before = performance.now()
    const stamp = stampOf(this.freeToken)
    if (!stamp) this.seen = undefined
    else if (stamp.id !== this.seen?.id) this.seen = { id: stamp.id, since: performance.now() }

    const wasQuiet = this.isQuiet
    this.isQuiet = !!stamp && !!this.seen && before - this.seen.since > stamp.tickMs
    const isDue = this.isQuiet && Math.abs(this.lookedAt - this.announcedAt) >= DOUBT_MS
    if (isDue || this.isQuiet !== wasQuiet) this.announce()
  }

  /** Not at once, or observers would run in the middle of the read that asked for {@link live}. */
  private announce(): void {
    this.announcedAt = this.lookedAt
    this.owed++
    queueMicrotask(() => {
      if (!this.isClosed) this.listener()
      this.owed--
    })
  }
}

function stampOf(token: string): Stamp | undefined {
  try {
    // NFS answers a plain `stat` from its cache, but asks the server on `open`.
    const fd = fs.openSync(token, 'r')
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
