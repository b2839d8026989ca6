/** Jobs, first in and first out. `Array.shift` copies a long array on every call. */
export class Queue {
  private jobs: (() => void)[] = []
  private next = 0

  get isEmpty(): boolean {
    return this.next === this.jobs.length
  }

  push(job: () => void): void {
    this.jobs.push(job)
  }

  /** Resolves when {@link runNext} reaches this caller. */
  waitInLine(): Promise<void> {
    return new Promise((start) => this.jobs.push(start))
  }

  /** Says whether there was a job to run. */
  runNext(): boolean {
    const job = this.jobs[this.next]
    if (!job) return false
    if (++this.next * 2 >= this.jobs.length) {
      this.jobs = this.jobs.slice(this.next)
      this.next = 0
    }
    job()
    return true
  }
}
