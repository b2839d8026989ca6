import { clearInterval, setInterval } from 'node:timers'

/** Silence is counted in ticks, not by the clock: however long this process was blocked, that is one tick. */
const TICKS_PER_TIMEOUT = 5

/** How a connection waits for a reply. */
export interface TimeoutOptions {
  /** How long the server may stay silent. */
  readonly timeoutMs: number
  /** Whether the process may exit meanwhile. */
  readonly background: boolean
}

/** Notices a server that owes an answer and sends nothing. Its timer is what keeps the process alive. */
export class Watchdog {
  private readonly waits = new Set<{ readonly extraMs: number }>()
  private timer: NodeJS.Timeout | undefined
  private silentMs = 0
  private lastBytesRead = 0

  constructor(
    private readonly timeoutOptions: TimeoutOptions,
    private readonly bytesRead: () => number,
    private readonly onSilence: () => void,
  ) {}

  /** Starts a wait that may take `extraMs` longer than most. Call the result to end it. */
  begin(extraMs: number): () => void {
    const wait = { extraMs }
    if (this.waits.add(wait).size === 1) this.start()
    return () => {
      this.waits.delete(wait)
      if (this.waits.size === 0) this.timer?.unref()
    }
  }

  private start(): void {
    const tickMs = this.timeoutOptions.timeoutMs / TICKS_PER_TIMEOUT
    // The first tick may come at once, so it does not count.
    this.silentMs = -tickMs
    this.lastBytesRead = this.bytesRead()
    this.timer ??= setInterval(() => {
      this.tick(tickMs)
    }, tickMs)
    if (this.timeoutOptions.background) this.timer.unref()
    else this.timer.ref()
  }

  private tick(tickMs: number): void {
    const [oldest] = this.waits
    if (!oldest) {
      clearInterval(this.timer)
      this.timer = undefined
      return
    }
    const bytesRead = this.bytesRead()
    this.silentMs = bytesRead === this.lastBytesRead ? this.silentMs + tickMs : 0
    this.lastBytesRead = bytesRead
    if (this.silentMs >= this.timeoutOptions.timeoutMs + oldest.extraMs) this.onSilence()
  }
}
