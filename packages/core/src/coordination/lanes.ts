import type { MaybePromise } from '../contracts/store.js'
import { run, type Steps, wait } from '../flow/steps.js'

interface Lane {
  /** Starts the jobs that wait, in order. */
  readonly waiting: (() => void)[]
  /** Jobs, running or waiting, that change what a read gives. */
  writes: number
}

/** Runs this process's work on each key in the order in which it was asked for. */
export class Lanes {
  private readonly lanes = new Map<string, Lane>()
  /** The end of each sweep, and its prefix. */
  private readonly sweeps = new Map<Promise<unknown>, string>()

  /** Runs `job` after the earlier work on `key`, and at once if there is none. */
  run<T>(key: string, job: Steps<T>): MaybePromise<T> {
    return run(this.inLane(key, 0, job))
  }

  /** {@link run} for a job that reads must wait for. */
  write<T>(key: string, job: Steps<T>): MaybePromise<T> {
    return run(this.inLane(key, 1, job))
  }

  /** A promise for the end of the writes to `key` asked for so far, if there are any. */
  pendingWrites(key: string): Promise<unknown> | undefined {
    return this.lanes.size > 0 && this.lanes.get(key)?.writes ? this.drained(key) : this.sweepsOver(key)
  }

  /** Runs `job` after the earlier work on all keys under `prefix`, and before any later work on them. */
  sweep<T>(prefix: string, job: () => Promise<T>): Promise<T> {
    const result = this.idle(prefix).then(job)
    const leave = (): boolean => this.sweeps.delete(done)
    const done: Promise<unknown> = result.then(leave, leave)
    this.sweeps.set(done, prefix)
    return result
  }

  /** A promise for the end of all the work under `prefix` asked for so far. */
  idle(prefix: string): Promise<unknown> {
    const keys = [...this.lanes.keys()].filter((key) => key.startsWith(prefix))
    const sweeps = this.sweepsWhere((swept) => swept.startsWith(prefix) || prefix.startsWith(swept))
    return Promise.all([...keys.map((key) => this.drained(key)), sweeps])
  }

  private async drained(key: string): Promise<void> {
    await this.run(key, wait(undefined))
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
    return this.sweeps.size > 0 ? this.sweepsWhere((prefix) => key.startsWith(prefix)) : undefined
  }

  private sweepsWhere(test: (prefix: string) => boolean): Promise<unknown> | undefined {
    const ends = [...this.sweeps].filter(([, prefix]) => test(prefix)).map(([done]) => done)
    return ends.length > 0 ? Promise.all(ends) : undefined
  }
}
