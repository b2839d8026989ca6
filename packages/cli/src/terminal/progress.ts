import type { Writable } from 'node:stream'
import { countEntries } from './text.js'

const QUIET_MS = 500
const REDRAW_MS = 100
const CLEAR_LINE = '\r\x1b[K'

/** A running count on one line, drawn only once the work has proved long. */
export class Progress {
  private label = ''
  private count = 0
  private drawAt = Date.now() + QUIET_MS
  private drawn = false

  constructor(
    private readonly screen: Writable | undefined,
    private readonly signal: AbortSignal,
  ) {}

  /** Counts one entry, from zero if `label` is new. This is also where long work stops when interrupted. */
  step(label: string): void {
    this.signal.throwIfAborted()
    this.advance(label)
  }

  /** The same, for work that must go on after an interruption. */
  advance(label: string): void {
    this.count = label === this.label ? this.count + 1 : 1
    this.label = label
    if (!this.screen || Date.now() < this.drawAt) return
    this.screen.write(`${CLEAR_LINE}${label}: ${countEntries(this.count)}`)
    this.drawAt = Date.now() + REDRAW_MS
    this.drawn = true
  }

  clear(): void {
    if (this.drawn) this.screen?.write(CLEAR_LINE)
    this.drawn = false
  }
}
