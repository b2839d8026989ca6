/** Runs `work` on each item, `width` at once. It tries them all, and then rejects with the first failure. */
export async function inParallel<T>(
  items: Iterable<T>,
  width: number,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  const all = [...items]
  const queue = all.values()
  const failures: unknown[] = []
  async function worker(): Promise<void> {
    for (const item of queue) await work(item).catch((error: unknown) => failures.push(error))
  }
  await Promise.all(all.slice(0, width).map(worker))
  if (failures.length > 0) throw failures[0]
}

/** Lets a bounded number of jobs run at once, in the order of their arrival. */
export class Gate {
  private readonly waiting: (() => void)[] = []

  constructor(private room: number) {}

  async run<T>(job: () => Promise<T>): Promise<T> {
    if (this.room > 0) this.room--
    else await new Promise<void>((start) => this.waiting.push(start))
    try {
      return await job()
    } finally {
      const next = this.waiting.shift()
      if (next) next()
      else this.room++
    }
  }
}

/** Runs the jobs of each key one after another. */
export class Lanes {
  private readonly tails = new Map<string, Promise<void>>()

  run<T>(key: string, job: () => Promise<T>): Promise<T> {
    const result = (this.tails.get(key) ?? Promise.resolve()).then(job)
    const leave = (): void => {
      if (this.tails.get(key) === tail) this.tails.delete(key)
    }
    const tail = result.then(leave, leave)
    this.tails.set(key, tail)
    return result
  }

  /** A promise for the end of the jobs asked for so far. */
  async idle(): Promise<void> {
    await Promise.all(this.tails.values())
  }
}

/** Timers overflow beyond this, and fire at once. */
export const MAX_TIMER_MS: number = 2 ** 31 - 1

export function ignore(): undefined {
  return undefined
}
