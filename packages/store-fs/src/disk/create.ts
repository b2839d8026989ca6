// Makes files and directories for their owner alone. Each mode is set twice: a umask can strip the owner's bits too.
import { dirname } from 'node:path'
import { type Steps, wait } from '@rxstash/core/adapter'
import { bestEffort, type Disk, hasCode } from './disk.js'

const PRIVATE_FILE = 0o600
const PRIVATE_DIRECTORY = 0o700

/** Opens a file for writing, and gives its descriptor. */
export function* createFile(disk: Disk, path: string, flags: 'w' | 'a'): Steps<number> {
  const fd = yield* wait(disk.open(path, flags, PRIVATE_FILE))
  yield* bestEffort(() => disk.fchmod(fd, PRIVATE_FILE))
  return fd
}

/** Makes a directory and those above it. Any that exist keep their modes. */
export function* createDirectory(disk: Disk, path: string): Steps<void> {
  try {
    yield* inDirectory(disk, path, () => wait(disk.mkdir(path, PRIVATE_DIRECTORY)))
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return
    throw error
  }
  yield* bestEffort(() => disk.chmod(path, PRIVATE_DIRECTORY))
}

/** Does something that creates `path`, first making its directory if that turns out to be missing. */
export function* inDirectory<T>(disk: Disk, path: string, create: () => Steps<T>): Steps<T> {
  try {
    return yield* create()
  } catch (error) {
    if (!hasCode(error, 'ENOENT') || dirname(path) === path) throw error
  }
  yield* createDirectory(disk, dirname(path))
  return yield* create()
}
