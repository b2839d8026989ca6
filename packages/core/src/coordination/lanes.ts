import type { MaybePromise } from '../contracts/store.js'
import { run, type Steps, wait } from '../flow/steps.js'

interface Lane {
  /** Starts the jobs that wait, in order. */
  readonly waiting: (() => void)[]
  /** Jobs, running or waiting, that change what a read gives. */
  writes: number
}

interface Sweep {
  readonly prefix: string
  readonly done: Promise<unknown>
}

/** Runs this process's work on each key in the order in which it was asked for. */
export class Lanes {
  private readonly lanes = new Map<string, Lane>()
  private readonly sweeps = new Set<Sweep>()

  /** Runs `job` after the earlier work on `key`, and at once if there is none. Reads wait only for a `'write'`. */
  run<T>(key: string, kind: 'write' | 'other', job: Steps<T>): MaybePromise<T> {
    return run(this.inLane(key, kind === 'write' ? 1 : 0, job))
  }

  /** A promise for the end of the writes to `key` asked for so far, if there are any. */
  pendingWrites(key: string): Promise<unknown> | undefined {
    return this.lanes.size > 0 && this.lanes.get(key)?.writes ? this.drained(key) : this.sweepsOver(key)
  }

  /** Runs `job` after the earlier work on all keys under `prefix`, and before any later work on them. */
  sweep<T>(prefix: string, job: () => Promise<T>): Promise<T> {
    const result = this.idle(prefix).then(job)
    const leave = (): boolean => this.sweeps.delete(sweep)
    const sweep: Sweep = { prefix, done: result.then(leave, leave) }
    this.sweeps.add(sweep)
    return result
  }

  /** A promise for the end of all the work under `prefix` asked for so far. */
  idle(prefix: string): Promise<unknown> {
    const keys = [...this.lanes.keys()].filter((key) => key.startsWith(prefix))
    const sweeps = [...this.sweeps].filter(
      (sweep) => sweep.prefix.startsWith(prefix) || prefix.startsWith(sweep.prefix),
    )
    return Promise.all([...keys.map((key) => this.drained(key)), ...sweeps.map((sweep) => sweep.done)])
  }

  private async drained(key: string): Promise<void> {
    await this.run(key, 'other', wait(undefined))
  }

  private *inLane<T>(key: string, writes: number, job: Steps<T>): Steps<T> {
    const sweeps = this.sweepsOver(key)
    const busy = this.lanes.get(key)
    const lane = busy ?? { waiting: [], writes: 0 }
    lane.writes += writes
    if (busy) yield new Promise<void>((start) => lane.waiting.push(start))
    else this.lanes.set(key, lane)
    try {
      if (sweeps) yield sweeps
      return yield* job
    } finally {
      lane.writes -= writes
      const next = lane.waiting.shift()
      if (next) next()
      else this.lanes.delete(key)
    }
  }

  private sweepsOver(key: string): Promise<unknown> | undefined {
    if (this.sweeps.size === 0) return undefined
    const over = [...this.sweeps].filter((sweep) => key.startsWith(sweep.prefix))
    return over.length > 0 ? Promise.all(over.map((sweep) => sweep.done)) : undefined
  }
}
