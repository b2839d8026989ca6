import type { CachedValue } from '@rxstash/core'
import { ignore } from '../flow/concurrency.js'
import { randomName } from '../items/identity.js'
import { amend } from '../storage/amend.js'

const BEAT_MS = 500
const POLL_MS = 50
/** A holder that stays silent for this many polls is taken for dead. Counting them compares no clocks. */
const SILENT_POLLS = 50

/** The right to send, which one process has at a time. Its jobs share it, and the last to end gives it up. */
export class Lease {
  private readonly name = randomName()
  private beats = 0
  private users = 0
  private taken: Promise<void> | undefined
  private heartbeat: ReturnType<typeof setInterval> | undefined

  constructor(
    private readonly entry: CachedValue<string>,
    private readonly assertOpen: () => void,
  ) {}

  /** `confirm` resolves once the lease is held. Call it before each send: a paused process may have lost it. */
  async share<T>(job: (confirm: () => Promise<void>) => Promise<T>): Promise<T> {
    this.users++
    try {
      return await job(() => (this.taken ??= this.take().finally(() => (this.taken = undefined))))
    } finally {
      if (--this.users === 0) await this.release()
    }
  }

  private async take(): Promise<void> {
    let seen: string | undefined
    for (let silent = 0; ; silent++) {
      this.assertOpen()
      let isHeld = false as boolean
      const written = await amend(this.entry, (holder) => {
        isHeld = this.isMine(holder)
        if (holder !== seen) [seen, silent] = [holder, 0]
        return !isHeld && (holder === undefined || silent >= SILENT_POLLS) ? this.beat() : undefined
      })
      if (isHeld || written) break
      await new Promise((resume) => setTimeout(resume, POLL_MS))
    }
    this.heartbeat ??= setInterval(() => {
      amend(this.entry, (holder) => (this.isMine(holder) ? this.beat() : undefined)).catch(ignore)
    }, BEAT_MS)
  }

  private async release(): Promise<void> {
    if (this.heartbeat === undefined) return
    clearInterval(this.heartbeat)
    this.heartbeat = undefined
    // One that cannot be removed runs out by itself.
    await this.entry.evictIf((holder) => this.isMine(holder)).catch(ignore)
  }

  private beat(): string {
    return `${this.name} ${String(this.beats++)}`
  }

  private isMine(holder: string | undefined): boolean {
    return holder?.startsWith(this.name) === true
  }
}
