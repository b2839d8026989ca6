import { Semaphore } from '../runtime/semaphore.js'

/** How long a request waits for those that are still being prepared. */
const MAX_GATHER_MS = 200

interface Waiting<Request> {
  readonly request: Request
  readonly resolve: (answer: unknown) => void
  readonly reject: (error: unknown) => void
}

/** Gathers the requests of jobs that run side by side into batches. */
export class Batcher<Request> {
  readonly #size: number
  readonly #semaphore: Semaphore
  readonly #send: (requests: Request[]) => Promise<PromiseSettledResult<unknown>[]>
  #waiting: Waiting<Request>[] = []
  /** The jobs that are running and not waiting for an answer, and so may yet add a request. */
  #preparing = 0
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(
    size: number,
    concurrency: number,
    send: (requests: Request[]) => Promise<PromiseSettledResult<unknown>[]>,
  ) {
    this.#size = size
    this.#semaphore = new Semaphore(concurrency)
    this.#send = send
  }

  /** Runs a job that may call {@link add}. */
  async track<R>(job: () => Promise<R>): Promise<R> {
    this.#preparing++
    try {
      return await job()
    } finally {
      this.#preparing--
      this.#review()
    }
  }

  add(request: Request): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ request, resolve, reject })
      this.#preparing--
      this.#review()
    }).finally(() => this.#preparing++)
  }

  #review(): void {
    clearTimeout(this.#timer)
    if (this.#waiting.length === 0) return
    if (this.#preparing <= 0 || this.#waiting.length >= this.#size) this.#dispatch()
    else this.#timer = setTimeout(this.#dispatch, MAX_GATHER_MS)
  }

  readonly #dispatch = (): void => {
    const batch = this.#waiting
    this.#waiting = []
    this.#semaphore
      .run(() => this.#send(batch.map(({ request }) => request)))
      .then((results) => {
        for (const [index, result] of results.entries()) {
          if (result.status === 'fulfilled') batch[index]?.resolve(result.value)
          else batch[index]?.reject(result.reason)
        }
      })
      .catch((error: unknown) => {
        for (const { reject } of batch) reject(error)
      })
  }
}
