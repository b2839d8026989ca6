import { clearTimeout, setTimeout } from 'node:timers'
import { touchChange, accessTime } from '../layout/changes.js'
import type { WriteQueue } from './write-queue.js'

const DELAY_MS = 1000
/** While this many wait to be written, further reads go unrecorded, rather than hold up writes. */
const MAX_WAITING = 20_000

/** Those with something to record, for one listener to serve them all. */
const unflushed = new Set<Touches>()

function flushAll(): void {
  for (const touches of unflushed) touches.flush()
}

/** Collects reads, and records them together after a while, or when the process has nothing else to do. */
export class Touches {
  private readonly times = new Map<string, number>()
  private queued = 0
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly queue: WriteQueue) {}

  add(key: string): void {
    if (this.times.size + this.queued < MAX_WAITING) this.times.set(key, accessTime())
    if (this.timer) return
    this.timer = setTimeout(() => {
      this.flush()
    }, DELAY_MS).unref()
    if (unflushed.size === 0) process.on('beforeExit', flushAll)
    unflushed.add(this)
  }

  /** Hands them to the queue. A touch that fails only leaves its entry looking older. */
  flush(): void {
    clearTimeout(this.timer)
    this.timer = undefined
    unflushed.delete(this)
    if (unflushed.size === 0) process.off('beforeExit', flushAll)
    this.queued += this.times.size
    const done = (): number => this.queued--
    for (const [key, usedAt] of this.times) this.queue.add(touchChange(key, usedAt)).then(done, done)
    this.times.clear()
  }
}
