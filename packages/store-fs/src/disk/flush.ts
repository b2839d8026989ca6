import { type Steps, wait } from '@rxstash/core/adapter'
import { hasCode, pooledDisk } from './disk.js'
import { pooled } from './pacing.js'

/** Flushes that have not begun. Whoever asks meanwhile can share one. */
const upcoming = new Map<string, Promise<void>>()

/** Makes the names in a directory survive a power cut. */
export function flushDirectory(path: string): Promise<void> {
  let flush = upcoming.get(path)
  if (!flush) upcoming.set(path, (flush = Promise.resolve().then(() => pooled(flushNow(path)))))
  return flush
}

function* flushNow(path: string): Steps<void> {
  upcoming.delete(path)
  // Windows cannot open a directory, and its file system journals names anyway.
  if (process.platform === 'win32') return
  try {
    const fd = yield* wait(pooledDisk.open(path, 'r'))
    try {
      yield* wait(pooledDisk.fsync(fd))
    } finally {
      yield* wait(pooledDisk.close(fd))
    }
  } catch (error) {
    // It went with its last entry, or its file system has no such flush.
    if (!hasCode(error, 'ENOENT', 'EINVAL', 'ENOTSUP')) throw error
  }
}
