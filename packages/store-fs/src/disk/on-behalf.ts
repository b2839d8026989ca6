// What root does in another user's store. All that it makes becomes that user's, and since the user can plant links
// there, it changes only what lies in the store or in a directory of theirs.
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { type MaybePromise, RxstashError } from '@rxstash/core'
import { run, type Steps, wait } from '@rxstash/core/adapter'
import { bestEffort, type Disk, hasCode, ifExists, inlineDisk } from './disk.js'

export type Owner = Pick<fs.Stats, 'uid' | 'gid'>
export type Changes = Pick<Disk, 'open' | 'mkdir' | 'rename' | 'unlink' | 'rmdir' | 'rm' | 'chmod' | 'utimes'>

const { O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_RDWR } = fs.constants

/** The calls that change something, as root makes them for the `owner` of the store at `root`. */
export function onBehalfOf(owner: Owner, root: string, disk: Disk): Changes {
  const at = <T>(path: string, call: (pinned: string) => MaybePromise<T>): MaybePromise<T> =>
    run(inCheckedDirectory(owner, root, path, call))
  const onFile = (path: string, call: (fd: number) => MaybePromise<void>): MaybePromise<void> =>
    at(path, (pinned) => run(withFile(openExisting(owner, pinned, O_RDONLY), call)))
  return {
    open: (path, flags, mode) => at(path, (pinned) => run(open(owner, disk, pinned, flags, mode))),
    mkdir: (path, mode) => at(path, (pinned) => run(makeDirectory(owner, pinned, mode))),
    rename: (from, to) => at(from, (source) => at(to, (target) => disk.rename(source, target))),
    unlink: (path) => at(path, (pinned) => disk.unlink(pinned)),
    rmdir: (path) => at(path, (pinned) => disk.rmdir(pinned)),
    rm: (path, options) => ifExists(() => at(path, (pinned) => disk.rm(pinned, options))),
    chmod: (path, mode) => onFile(path, (fd) => disk.fchmod(fd, mode)),
    utimes: (path, accessed, modified) => onFile(path, (fd) => disk.futimes(fd, accessed, modified)),
  }
}

function* inCheckedDirectory<T>(
  owner: Owner,
  root: string,
  path: string,
  call: (pinned: string) => MaybePromise<T>,
): Steps<T> {
  return yield* withFile(fs.openSync(dirname(path), O_RDONLY | O_DIRECTORY), (fd) => {
    // Linux can name the open directory itself, so that no link can take its place after the check.
    const byDescriptor = `/proc/self/fd/${String(fd)}`
    const directory = fs.existsSync(byDescriptor) ? byDescriptor : dirname(path)
    if (fs.fstatSync(fd).uid !== owner.uid && !isInside(root, directory)) throw leadsAway(dirname(path))
    return call(join(directory, basename(path)))
  })
}

function isInside(root: string, directory: string): boolean {
  return `${fs.realpathSync(directory)}/`.startsWith(
    `${join(fs.realpathSync(dirname(root)), basename(root))}/`,
  )
}

function* withFile<T>(fd: number, call: (fd: number) => MaybePromise<T>): Steps<T> {
  try {
    return yield* wait(call(fd))
  } finally {
    fs.closeSync(fd)
  }
}

/** Only a file that this call has made is given away. */
function* open(
  owner: Owner,
  disk: Disk,
  path: string,
  flags: string,
  mode: number | undefined,
): Steps<number> {
  if (flags.startsWith('r')) return openExisting(owner, path, O_RDWR)
  if (flags === 'w') yield* wait(ifExists(() => disk.unlink(path)))
  try {
    const fd = fs.openSync(path, flags.startsWith('a') ? 'ax' : 'wx', mode)
    yield* giveTo(owner, fd)
    return fd
  } catch (error) {
    if (flags !== 'a' || !hasCode(error, 'EEXIST')) throw error
    return openExisting(owner, path, O_RDWR | fs.constants.O_APPEND)
  }
}

function openExisting(owner: Owner, path: string, flags: number): number {
  const fd = fs.openSync(path, flags | O_NOFOLLOW | O_NONBLOCK)
  const stats = fs.fstatSync(fd)
  if (stats.uid === owner.uid || stats.isDirectory() || stats.nlink <= 1) return fd
  fs.closeSync(fd)
  throw leadsAway(basename(path))
}

/** It appears under its name only once it is the owner's, so that no other process finds it to be root's. */
function* makeDirectory(owner: Owner, path: string, mode: number): Steps<void> {
  const exists = (): Error => Object.assign(new Error('EEXIST: the directory exists'), { code: 'EEXIST' })
  if (fs.lstatSync(path, { throwIfNoEntry: false })) throw exists()
  const draft = join(dirname(path), `.${randomUUID()}`)
  fs.mkdirSync(draft, mode)
  try {
    const fd = fs.openSync(draft, O_RDONLY | O_DIRECTORY | O_NOFOLLOW)
    yield* withFile(fd, () => run(giveTo(owner, fd)))
    fs.renameSync(draft, path)
  } catch (error) {
    yield* bestEffort(() => inlineDisk.rmdir(draft))
    throw hasCode(error, 'ENOTEMPTY') ? exists() : error
  }
}

/** Some file systems have no owners, and some containers forbid this. Root's own caching goes on. */
function giveTo({ uid, gid }: Owner, fd: number): Steps<boolean> {
  return bestEffort(() => {
    fs.fchownSync(fd, uid, gid)
  })
}

function leadsAway(path: string): RxstashError {
  const message = `${JSON.stringify(path)} is a link out of another user's cache, which root does not follow. Remove the link, or run as that user.`
  return new RxstashError('STORE_FAILED', message)
}
