const WIDTH = 32

/** Runs `work` on each item, a few at once. It tries them all, and then rejects with the first failure. */
export async function inParallel<T>(
  items: AsyncIterable<T>,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  let failure: { error: unknown } | undefined
  const fail = (error: unknown): unknown => (failure ??= { error })
  let batch: Promise<unknown>[] = []
  try {
    for await (const item of items) {
      if (batch.push(work(item).catch(fail)) < WIDTH) continue
      await Promise.all(batch)
      batch = []
    }
  } finally {
    await Promise.all(batch)
  }
  if (failure) throw failure.error
}
