import fs from 'node:fs'
import type { MaybePromise } from '@rxstash/core'
import { attempt, type Steps, wait } from '@rxstash/core/adapter'
import { Semaphore } from './semaphore.js'
import { sleep } from './timers.js'

/** The file-system calls that the store makes, on this thread or in the thread pool. */
export interface Disk {
  /** Whether its calls block this thread, and so answer at once. */
  readonly inline: boolean
  open(path: string, flags: string, mode?: number): MaybePromise<number>
  close(fd: number): MaybePromise<void>
  read(fd: number, buffer: Uint8Array, offset: number, length: number, position: number): MaybePromise<number>
  write(
    fd: number,
    buffer: Uint8Array,
    offset: number,
    length: number,
    position: number,
  ): MaybePromise<number>
  fstat(fd: number): MaybePromise<fs.Stats>
  futimes(fd: number, accessed: number, modified: number): MaybePromise<void>
  fchmod(fd: number, mode: number): MaybePromise<void>
  fsync(fd: number): MaybePromise<void>
  stat(path: string): MaybePromise<fs.Stats>
  lstat(path: string): MaybePromise<fs.Stats>
  utimes(path: string, accessed: number, modified: number): MaybePromise<void>
  chmod(path: string, mode: number): MaybePromise<void>
  rename(from: string, to: string): MaybePromise<void>
  unlink(path: string): MaybePromise<void>
  mkdir(path: string, mode: number): MaybePromise<void>
  readdir(path: string): MaybePromise<string[]>
  rmdir(path: string): MaybePromise<void>
  rm(path: string, options: fs.RmOptions): MaybePromise<void>
}

export const WHOLE_TREE: fs.RmOptions = { recursive: true, force: true }

/** Node takes the length of a read or a write as a signed 32-bit number. */
const MAX_TRANSFER = 2 ** 30

type Call = (...parameters: unknown[]) => unknown
const CALLS =
  'open close read write fstat futimes fchmod fsync stat lstat utimes chmod rename unlink mkdir readdir rmdir rm'.split(
    ' ',
  )
const calls = fs as unknown as Record<string, Call | undefined>

function diskOf(inline: boolean, make: (name: string) => Call): Disk {
  return { inline, ...Object.fromEntries(CALLS.map((name) => [name, make(name)])) } as Disk
}

// Each function is looked up when it is called, so that tools which patch `fs` are obeyed.
export const inlineDisk: Disk = diskOf(true, (name) => {
  const syncName = `${name}Sync`
  return (...parameters) => calls[syncName]?.(...parameters)
})

/** These can hold one of the pool's threads for long. Together they leave one free, or reads would wait behind them. */
const SLOW_CALLS = ['fsync', 'write', 'readdir', 'rm']
const slowCalls = new Semaphore(Math.max(1, (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1))

export const pooledDisk: Disk = diskOf(false, (name) => {
  const call: Call = (...parameters) =>
    new Promise((resolve, reject) => {
      calls[name]?.(...parameters, (error: Error | null, result: unknown) => {
        if (error) reject(error)
        else resolve(result)
      })
    })
  return SLOW_CALLS.includes(name) ? (...parameters) => slowCalls.run(() => call(...parameters)) : call
})

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '')
}

/** The result of `call`, or `undefined` if its path does not exist. */
export function ifExists<T>(call: () => MaybePromise<T>): MaybePromise<T | undefined> {
  return attempt<T | undefined>(call, (error) => {
    if (hasCode(error, 'ENOENT')) return undefined
    throw error
  })
}

/** Spares a call that is likely to fail: making its error takes several times as long as this check. */
export function isSurelyAbsent(disk: Disk, path: string): boolean {
  try {
    return disk.inline && !fs.statSync(path, { throwIfNoEntry: false })
  } catch {
    return false
  }
}

/** For cleanup, whose failure must not hide the outcome of the real work. Says whether it succeeded. */
export function* bestEffort(call: () => MaybePromise<unknown>): Steps<boolean> {
  try {
    yield* wait(call())
    return true
  } catch {
    return false
  }
}

/** Whether a call may have failed only because another process has the file open. */
export function isContended(error: unknown): boolean {
  return hasCode(error, 'EPERM', 'EBUSY') || (process.platform === 'win32' && hasCode(error, 'EACCES'))
}

/** Windows refuses a rename while a virus scanner has the file open, so this tries for 0.3 s. */
export function* rename(disk: Disk, from: string, to: string): Steps<void> {
  for (let pauseMs = 5; ; pauseMs *= 2) {
    try {
      yield* wait(disk.rename(from, to))
      return
    } catch (error) {
      if (!isContended(error) || pauseMs > 160) throw error
      yield sleep(pauseMs)
    }
  }
}

/** Reads until `buffer` is full or the file ends, and gives the number of bytes now in it. */
export function* readFully(disk: Disk, fd: number, buffer: Uint8Array, filled = 0): Steps<number> {
  while (filled < buffer.length) {
    const length = Math.min(buffer.length - filled, MAX_TRANSFER)
    const count = yield* wait(disk.read(fd, buffer, filled, length, filled))
    if (count === 0) break
    filled += count
  }
  return filled
}

/** One `write` may take only some of the bytes. */
export function* writeFully(disk: Disk, fd: number, bytes: Uint8Array, position: number): Steps<void> {
  for (let written = 0; written < bytes.length;) {
    const length = Math.min(bytes.length - written, MAX_TRANSFER)
    const count = yield* wait(disk.write(fd, bytes, written, length, position + written))
    if (count === 0) throw Object.assign(new Error('The disk took no bytes.'), { code: 'EIO' })
    written += count
  }
}
