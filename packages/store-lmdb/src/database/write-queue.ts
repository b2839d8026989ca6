import { clearInterval, setInterval } from 'node:timers'
import { setImmediate } from 'node:timers/promises'
import { RxstashError } from '@rxstash/core'
import { PendingWork } from '@rxstash/core/adapter'
import type { ConditionalBlock, Environment } from '../bindings/binding.js'
import type { Change } from '../layout/changes.js'
import { headWrite } from '../layout/head.js'
import { compactUsage } from '../layout/usage.js'
import { merge } from '../layout/merge.js'

/** These keep short both the planning, on the main thread, and the hold on LMDB's write lock. */
const MAX_BATCH_CHANGES = 500
const MAX_BATCH_BYTES = 16 * 2 ** 20
const WRITE_TIMEOUT_MS = 20_000
/** A merged batch is lost to any other process's commit, so small ones are not worth the risk. */
const MIN_MERGED_CHANGES = 16
/** After such a loss, batches go unmerged for this long. */
const CONTENDED_MS = 5000

interface Job {
  readonly change: Change
  readonly resolve: (done: boolean) => void
  readonly reject: (error: unknown) => void
}

/** Gathers changes into transactions, one at a time. Changes to one entry happen in the order they came. */
export class WriteQueue {
  /** Whether a transaction is under way, during which the environment must stay open. */
  committing = false
  private running = false
  private contendedAt = -Infinity
  private waiting: Job[] = []
  private readonly pending = new PendingWork()

  /** `recover` runs after a failed transaction, before its changes are answered. */
  constructor(
    private readonly environment: (create: boolean) => Environment | undefined,
    private readonly recover: () => Promise<void>,
  ) {}

  /** Says, once it is on disk, whether the change happened. */
  add(change: Change): Promise<boolean> {
    const answer = new Promise<boolean>((resolve, reject) => this.waiting.push({ change, resolve, reject }))
    if (!this.running) void this.run()
    return this.pending.track(answer)
  }

  /** Resolves when the changes added so far have their answers. */
  settled(): Promise<void> {
    return this.pending.idle()
  }

  private async run(): Promise<void> {
    this.running = true
    while (this.waiting.length > 0) {
      await setImmediate()
      await this.write(this.takeBatch())
    }
    this.running = false
  }

  private async write(batch: Job[]): Promise<void> {
    const timeout = new AbortController()
    const watchdog = setInterval(() => {
      timeout.abort()
      rejectAll([...batch, ...this.waiting.splice(0)], stalled())
    }, WRITE_TIMEOUT_MS).unref()
    try {
      // Those that lost a race go again before anything that came after them.
      for (let jobs = batch; jobs.length > 0 && !timeout.signal.aborted;) jobs = await this.commit(jobs)
    } catch (error) {
      await this.recover()
      rejectAll(batch, error)
    }
    clearInterval(watchdog)
  }

  private takeBatch(): Job[] {
    const batch = new Map<string, Job>()
    const later: Job[] = []
    let bytes = 0
    const candidates = this.waiting.splice(0, MAX_BATCH_CHANGES)
    for (const job of candidates) {
      if (bytes >= MAX_BATCH_BYTES || batch.has(job.change.id)) later.push(job)
      else {
        batch.set(job.change.id, job)
        bytes += job.change.size
      }
    }
    this.waiting.unshift(...later)
    return [...batch.values()]
  }

  /** Answers the jobs, but for those whose entry another process changed first: it gives those back. */
  private async commit(jobs: readonly Job[]): Promise<Job[]> {
    const environment = this.environment(jobs.some((job) => job.change.creates))
    if (!environment) {
      for (const job of jobs) job.resolve(false)
      return []
    }
    const planned: Job[] = []
    const blocks: ConditionalBlock[] = []
    const merged = environment.read((snapshot) => {
      for (const job of jobs) {
        const block = job.change.plan(snapshot)
        if (block) {
          planned.push(job)
          blocks.push(block)
        } else job.resolve(false)
      }
      if (blocks.length >= MIN_MERGED_CHANGES && performance.now() - this.contendedAt > CONTENDED_MS) {
        return merge(snapshot, blocks)
      }
      const compaction = blocks.length > 0 && compactUsage(snapshot)
      if (compaction) blocks.push(compaction)
      return undefined
    })
    if (blocks.length === 0) return []

    this.committing = true
    const outcomes = await environment
      .commit(headWrite(), merged ? [merged] : blocks)
      .finally(() => (this.committing = false))
    if (merged && !outcomes[0]) this.contendedAt = performance.now()
    const happened = merged ? planned.map(() => outcomes[0]) : outcomes
    for (const [index, job] of planned.entries()) if (happened[index]) job.resolve(true)
    return planned.filter((_, index) => !happened[index])
  }
}

function rejectAll(jobs: readonly Job[], error: unknown): void {
  for (const job of jobs) job.reject(error)
}

function stalled(): RxstashError {
  const message = `A write to LMDB has waited ${String(WRITE_TIMEOUT_MS / 1000)} s. A paused process may hold its lock.`
  return new RxstashError('STORE_FAILED', message)
}
