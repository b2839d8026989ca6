// Shares the event loop and the process's open files among all the stores in it. Reads of an entry have one share, and
// writes and scans another, so neither waits behind the other.
import type { MaybePromise } from '@rxstash/core'
import { run, type Steps } from '@rxstash/core/adapter'
import { Queue } from './queue.js'
import { Semaphore } from './semaphore.js'
import { inNextTurn } from './timers.js'

/**
 * A small file is read several times faster on this thread than in the pool, so it gets this much of each
 * turn. Decoding and delivering what was read takes about twice as long again.
 */
const BUDGET_MS = 0.5
const MAX_POOLED_JOBS = 16

/** An allowance of blocking calls for each turn of the event loop. */
class TurnBudget {
  private readonly nextTurn = new Queue()
  private spentMs = 0
  private turnIsOpen = false

  run<T>(work: () => MaybePromise<T>): MaybePromise<T> {
    if (this.spentMs < BUDGET_MS && this.nextTurn.isEmpty) return this.timed(work)
    return new Promise((resolve) => {
      this.nextTurn.push(() => {
        resolve(this.promised(work))
      })
    })
  }

  /** Starts `work` at once, and turns what it throws into a rejection. */
  private async promised<T>(work: () => MaybePromise<T>): Promise<T> {
    return this.timed(work)
  }

  private timed<T>(work: () => MaybePromise<T>): MaybePromise<T> {
    if (!this.turnIsOpen) {
      this.turnIsOpen = true
      inNextTurn(this.startTurn)
    }
    const startedAt = performance.now()
    try {
      return work()
    } finally {
      this.spentMs += performance.now() - startedAt
    }
  }

  private readonly startTurn = (): void => {
    this.turnIsOpen = false
    this.spentMs = 0
    while (this.spentMs < BUDGET_MS && this.nextTurn.runNext());
  }
}

const inlineReads = new TurnBudget()
const inlineWork = new TurnBudget()
const pooledReads = new Semaphore(MAX_POOLED_JOBS)
const pooledWork = new Semaphore(MAX_POOLED_JOBS)

/** Runs a write or a scan at once, or in a later turn of the event loop if they have had their share of this one. */
export function paced<T>(steps: Steps<T>): MaybePromise<T> {
  return inlineWork.run(() => run(steps))
}

/** {@link paced} for the read of an entry. */
export function pacedRead<T>(read: () => MaybePromise<T>): MaybePromise<T> {
  return inlineReads.run(read)
}

/** Runs a write or a scan, which holds at most one file open, when fewer than 16 others do. */
export function pooled<T>(steps: Steps<T>): Promise<T> {
  return pooledWork.run(() => run(steps))
}

/** {@link pooled} for the read of an entry. */
export function pooledRead<T>(steps: Steps<T>): Promise<T> {
  return pooledReads.run(() => run(steps))
}
