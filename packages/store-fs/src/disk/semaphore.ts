import { Queue } from './queue.js'

/** Limits how many jobs run at once. The rest start in the order they came. */
export class Semaphore {
  private readonly waiting = new Queue()
  private running = 0

  constructor(private readonly limit: number) {}

  async run<T>(job: () => T | Promise<T>): Promise<T> {
    if (this.running < this.limit) this.running++
    else await this.waiting.waitInLine()
    try {
      return await job()
    } finally {
      if (!this.waiting.runNext()) this.running--
    }
  }
}
