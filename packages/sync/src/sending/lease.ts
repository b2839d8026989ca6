import type { CachedValue } from '@rxstash/core'
import { ignore } from '../errors/ignore.js'
import { randomName } from '../items/identity.js'
import { repairing } from '../storage/damage.js'
import { updateIfChanged } from '../storage/update-if-changed.js'

const HEARTBEAT_MS = 500
const POLL_MS = 50
/** A holder that stays silent for this many polls is taken for dead. Counting them compares no clocks. */
const SILENT_POLLS = 50

interface LeaseQueue {
  /** The holder, and then those who wait, in their order. */
  readonly names: readonly string[]
  /** Changes with each heartbeat, and with each new holder. */
  readonly beat: string
}

/** The right to send, which one process holds at a time. Its jobs share it, and the last to end releases it. */
export class Lease {
  readonly #entry: CachedValue<LeaseQueue>
  readonly #assertOpen: () => void
  readonly #name = randomName()
  #users = 0
  #waitingUsers = 0
  #isQueued = false
  /** Set by a heartbeat that sees others waiting, so that a holder keeps the lease long enough to use it. */
  #shouldYield = false
  #taken: Promise<void> | undefined
  #released: Promise<void> | undefined
  #heartbeat: ReturnType<typeof setInterval> | undefined

  constructor(entry: CachedValue<LeaseQueue>, assertOpen: () => void) {
    this.#entry = entry
    this.#assertOpen = assertOpen
  }

  /** `confirm` resolves once the lease is held. Call it before each send: it may have passed to another process. */
  async share<T>(job: (confirm: () => Promise<void>) => Promise<T>): Promise<T> {
    this.#users++
    try {
      return await job(() => this.#confirm())
    } finally {
      if (--this.#users === 0 && this.#isQueued) await (this.#released = this.#release())
    }
  }

  #confirm(): Promise<void> {
    this.#waitingUsers++
    return (this.#taken ??= this.#take().finally(() => {
      this.#taken = undefined
      this.#waitingUsers = 0
    }))
  }

  async #take(): Promise<void> {
    await this.#released
    this.#isQueued = true
    let seen: string | undefined
    for (let silent = 0; ; silent++) {
      this.#assertOpen()
      // The lease is given up only when no edit is being sent.
      const isYielding = this.#shouldYield && this.#waitingUsers === this.#users
      let holder: string | undefined
      await this.#update((stored) => {
        if (stored?.beat !== seen) [seen, silent] = [stored?.beat, 0]
        const isVacated = this.#holds(stored) ? isYielding : silent >= SILENT_POLLS
        const queue = this.#joined(
          isVacated || !stored?.names.length ? queueOf(stored?.names.slice(1)) : stored,
        )
        holder = queue.names[0]
        return queue === stored ? undefined : queue
      })
      if (isYielding || holder !== this.#name) this.#shouldYield = false
      if (holder === this.#name && !this.#shouldYield) break
      await new Promise((resume) => setTimeout(resume, POLL_MS))
    }
    this.#heartbeat ??= setInterval(() => {
      this.#renew().catch(ignore)
    }, HEARTBEAT_MS)
  }

  #update(change: (stored: LeaseQueue | undefined) => LeaseQueue | undefined): Promise<unknown> {
    return repairing(
      this.#entry,
      () => this.#entry.evict(),
      () => updateIfChanged(this.#entry, change),
    )
  }

  async #renew(): Promise<void> {
    const queue = await updateIfChanged(this.#entry, (stored) =>
      this.#holds(stored) ? queueOf(stored?.names) : undefined,
    )
    this.#shouldYield = this.#isQueued && queue !== undefined && queue.names.length > 1
  }

  async #release(): Promise<void> {
    clearInterval(this.#heartbeat)
    this.#heartbeat = undefined
    this.#isQueued = this.#shouldYield = false
    // If this fails, the others take over once the heartbeats stop.
    await this.#entry.evictIf(({ names }) => names.every((name) => name === this.#name)).catch(ignore)
    await updateIfChanged(this.#entry, (queue) => {
      if (!queue?.names.includes(this.#name)) return undefined
      const names = queue.names.filter((name) => name !== this.#name)
      return this.#holds(queue) ? queueOf(names) : { ...queue, names }
    }).catch(ignore)
  }

  #joined(queue: LeaseQueue): LeaseQueue {
    return queue.names.includes(this.#name) ? queue : { ...queue, names: [...queue.names, this.#name] }
  }

  #holds(queue: LeaseQueue | undefined): boolean {
    return queue?.names[0] === this.#name
  }
}

function queueOf(names: readonly string[] = []): LeaseQueue {
  return { names, beat: randomName() }
}
