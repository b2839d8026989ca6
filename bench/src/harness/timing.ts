/** The milliseconds that `work` takes. */
export async function time(work: () => unknown): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}

/** Calls `call` for each index below `count`, in batches of `atOnce`. */
export async function inBatches(
  count: number,
  atOnce: number,
  call: (index: number) => unknown,
): Promise<void> {
  for (let start = 0; start < count; start += atOnce) {
    const length = Math.min(atOnce, count - start)
    await Promise.all(Array.from({ length }, (_, offset) => call(start + offset)))
  }
}
