import { setTimeout as sleep } from 'node:timers/promises'

/** The megabytes of heap and buffers that are still reachable. It needs `--expose-gc`. */
export async function liveMegabytes(): Promise<number> {
  if (!globalThis.gc) throw new Error('Run this with --expose-gc.')
  globalThis.gc()
  // Buffers are released a little after the collection that finds them dead.
  await sleep(50)
  globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return (heapUsed + arrayBuffers) / 1e6
}
