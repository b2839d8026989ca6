import { type Steps, wait } from '@rxstash/core/adapter'
import { createFile } from '../disk/create.js'
import { bestEffort, type Disk, writeFully } from '../disk/disk.js'

let lastAccessMs = 0

/** The time of an access, in seconds. It always grows: the kernel's own stamps are too coarse to order writes. */
export function accessTime(): number {
  lastAccessMs = Math.max(Date.now(), Math.abs(lastAccessMs - Date.now()) < 1000 ? lastAccessMs + 0.005 : 0)
  return lastAccessMs / 1000
}

/** Writes a whole new file, or leaves none. */
export function* writeFile(
  disk: Disk,
  path: string,
  parts: readonly Uint8Array[],
  flush: boolean,
): Steps<void> {
  const fd = yield* createFile(disk, path, 'w')
  try {
    try {
      let position = 0
      for (const part of parts) {
        yield* writeFully(disk, fd, part, position)
        position += part.length
      }
      const now = accessTime()
      yield* bestEffort(() => disk.futimes(fd, now, now))
      if (flush) yield* wait(disk.fsync(fd))
    } finally {
      // A network disk may report a failed write only here.
      yield* wait(disk.close(fd))
    }
  } catch (error) {
    yield* bestEffort(() => disk.unlink(path))
    throw error
  }
}
