// Shares the event loop and the process's open files among all the stores in it.
import type { MaybePromise } from '@rxstash/core'
import { run, type Steps } from '@rxstash/core/adapter'
import { Queue } from './queue.js'
import { inNextTurn } from './timers.js'

/**
 * A small file is read several times faster on this thread than in the pool, so it gets this much of each
 * turn. Decoding and delivering what was read takes about twice as long again.
 */
const BUDGET_MS = 0.5
const MAX_POOLED_JOBS = 16

const nextTurn = new Queue()
let spentMs = 0
let turnIsOpen = false

/** Runs `steps` at once, or in a later turn of the event loop if this one has had its share of blocking calls. */
export function paced<T>(steps: Steps<T>): MaybePromise<T> {
  return pacedCall(() => run(steps))
}

/** {@link paced} for a plain function. */
export function pacedCall<T>(work: () => MaybePromise<T>): MaybePromise<T> {
  if (spentMs < BUDGET_MS && nextTurn.isEmpty) return timed(work)
  return new Promise((resolve) => {
    nextTurn.push(() => {
      resolve(promised(work))
    })
  })
}

/** Starts `work` at once, and turns what it throws into a rejection. */
async function promised<T>(work: () => MaybePromise<T>): Promise<T> {
  return timed(work)
}

function timed<T>(work: () => MaybePromise<T>): MaybePromise<T> {
  if (!turnIsOpen) {
    turnIsOpen = true
    inNextTurn(startTurn)
  }
  const startedAt = performance.now()
  try {
    return work()
  } finally {
    spentMs += performance.now() - startedAt
  }
}

function startTurn(): void {
  turnIsOpen = false
  spentMs = 0
  while (spentMs < BUDGET_MS && nextTurn.runNext());
}

const waitingForPool = new Queue()
let pooledJobs = 0

/** Runs `steps`, which hold at most one file open, when fewer than 16 others do. */
export async function pooled<T>(steps: Steps<T>): Promise<T> {
  if (pooledJobs < MAX_POOLED_JOBS) pooledJobs++
  else await waitingForPool.waitInLine()
  try {
    return await run(steps)
  } finally {
    if (!waitingForPool.runNext()) pooledJobs--
  }
}
