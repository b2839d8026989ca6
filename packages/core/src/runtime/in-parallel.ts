/**
 * Runs `work` on each item, `concurrency` at once. It tries them all, and then rejects with the first failure.
 *
 * @internal
 */
export async function inParallel<T>(
  items: Iterable<T> | AsyncIterable<T>,
  concurrency: number,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  let failure: { error: unknown } | undefined
  let running = 0
  let wake: (() => void) | undefined
  const oneFinished = (): Promise<void> => new Promise((resolve) => (wake = resolve))
  const finish = (): void => {
    running--
    wake?.()
  }
  const fail = (error: unknown): void => {
    failure ??= { error }
    finish()
  }
  try {
    for await (const item of items) {
      work(item).then(finish, fail)
      if (++running >= concurrency) await oneFinished()
    }
  } finally {
    while (running > 0) await oneFinished()
  }
  if (failure) throw failure.error
}
