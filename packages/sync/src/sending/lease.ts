import type { CachedValue } from '@rxstash/core'
import { ignore } from '../flow/concurrency.js'
import { randomName } from '../items/identity.js'
import { amend } from '../storage/amend.js'

const BEAT_MS = 500
const POLL_MS = 50
/** A holder that stays silent for this many polls is taken for dead. Counting them compares no clocks. */
const SILENT_POLLS = 50

interface Line {
  /** The holder, and then those who wait, in their order. */
  readonly names: readonly string[]
  /** Changes with each sign of life, and with each new holder. */
  readonly beat: string
}

/** The right to send, which processes have in turns. One's jobs share it, and the last to end gives it up. */
export class Lease {
  private readonly name = randomName()
  private users = 0
  private waitingUsers = 0
  private isInLine = false
  /** Set by a heartbeat that sees others waiting, so that a turn is long enough to be of use. */
  private isTurnOver = false
  private taken: Promise<void> | undefined
  private released: Promise<void> | undefined
  private heartbeat: ReturnType<typeof setInterval> | undefined

  constructor(
    private readonly entry: CachedValue<Line>,
    private readonly assertOpen: () => void,
  ) {}

  /** `confirm` resolves once the lease is held. Call it before each send: the turn may have passed. */
  async share<T>(job: (confirm: () => Promise<void>) => Promise<T>): Promise<T> {
    this.users++
    try {
      return await job(() => this.confirm())
    } finally {
      if (--this.users === 0 && this.isInLine) await (this.released = this.release())
    }
  }

  private confirm(): Promise<void> {
    this.waitingUsers++
    return (this.taken ??= this.take().finally(() => {
      this.taken = undefined
      this.waitingUsers = 0
    }))
  }

  private async take(): Promise<void> {
    await this.released
    this.isInLine = true
    let seen: string | undefined
    for (let silent = 0; ; silent++) {
      this.assertOpen()
      // The turn passes only once no edit is on its way.
      const isYielding = this.isTurnOver && this.waitingUsers === this.users
      let holder: string | undefined
      await amend(this.entry, (stored) => {
        if (stored?.beat !== seen) [seen, silent] = [stored?.beat, 0]
        const isVacated = this.holds(stored) ? isYielding : silent >= SILENT_POLLS
        const line = this.joined(isVacated || !stored?.names.length ? lineOf(stored?.names.slice(1)) : stored)
        holder = line.names[0]
        return line === stored ? undefined : line
      })
      if (isYielding || holder !== this.name) this.isTurnOver = false
      if (holder === this.name && !this.isTurnOver) break
      await new Promise((resume) => setTimeout(resume, POLL_MS))
    }
    this.heartbeat ??= setInterval(() => {
      this.beat().catch(ignore)
    }, BEAT_MS)
  }

  private async beat(): Promise<void> {
    const line = await amend(this.entry, (stored) => (this.holds(stored) ? lineOf(stored?.names) : undefined))
    this.isTurnOver = this.isInLine && line !== undefined && line.names.length > 1
  }

  private async release(): Promise<void> {
    clearInterval(this.heartbeat)
    this.heartbeat = undefined
    this.isInLine = this.isTurnOver = false
    // A name that cannot be removed runs out by itself.
    await this.entry.evictIf(({ names }) => names.every((name) => name === this.name)).catch(ignore)
    await amend(this.entry, (line) => {
      if (!line?.names.includes(this.name)) return undefined
      const names = line.names.filter((name) => name !== this.name)
      return this.holds(line) ? lineOf(names) : { ...line, names }
    }).catch(ignore)
  }

  private joined(line: Line): Line {
    return line.names.includes(this.name) ? line : { ...line, names: [...line.names, this.name] }
  }

  private holds(line: Line | undefined): boolean {
    return line?.names[0] === this.name
  }
}

function lineOf(names: readonly string[] = []): Line {
  return { names, beat: randomName() }
}
