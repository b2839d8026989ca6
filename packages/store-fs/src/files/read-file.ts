import fs, { type Stats } from 'node:fs'
import type { Stored } from '@rxstash/core'
import { type Steps, wait } from '@rxstash/core/adapter'
import { type Disk, hasCode, ifExists, inlineDisk, readFully } from '../disk/disk.js'
import { claimedHeadSize, type Envelope, parseEnvelope, TEXT_START } from './envelope.js'
import { isWindows, openEntryOrSuccessor } from './windows.js'

/** The revision of every file whose envelope cannot be read. */
const DAMAGED = 'damaged'
/** What {@link readStored} gives for a file larger than it was allowed to read. */
export const TOO_LARGE: unique symbol = Symbol()
/** What {@link readSmall} gives for a file that one read does not show to be whole and sound. */
export const NOT_SMALL: unique symbol = Symbol()

const NO_BYTES = new Uint8Array()
const HEAD_READ_SIZE = 1024
const FIRST_READ_SIZE = 16 * 1024
/** A larger file gets no memory until its envelope has confirmed its size. */
const MAX_UNCHECKED_SIZE = 2 ** 24
let scratch: Buffer | undefined

/** What the start of a file says. `envelope` is missing if it is damaged. */
export interface Head {
  readonly envelope: Envelope | undefined
  readonly stats?: Stats
  /** Why the disk would not give the file, which may be sound. */
  readonly failure?: Error
}

/** The path of most hits: an open, one read and a close on this thread. */
export function readSmall(path: string, key: string): Stored | undefined | typeof NOT_SMALL {
  let fd: number
  try {
    fd = fs.openSync(path, fs.constants.O_RDONLY)
  } catch (error) {
    if (isWindows()) return NOT_SMALL
    if (hasCode(error, 'ENOENT')) return undefined
    throw error
  }
  try {
    const buffer = borrow(inlineDisk, FIRST_READ_SIZE)
    const length = fs.readSync(fd, buffer, 0, FIRST_READ_SIZE, 0)
    const envelope = parseEnvelope(buffer, length)
    if (envelope?.key !== key || envelope.size !== length || length === FIRST_READ_SIZE) return NOT_SMALL
    const bytes = Buffer.allocUnsafe(length - envelope.headSize)
    buffer.copy(bytes, 0, envelope.headSize, length)
    return { bytes, revision: envelope.revision }
  } finally {
    fs.closeSync(fd)
  }
}

/** Reads any file of up to `maxSize` bytes, straight into the buffer that it hands over. */
export function* readStored(
  disk: Disk,
  path: string,
  key: string,
  maxSize: number,
): Steps<Stored | undefined | typeof TOO_LARGE> {
  const fd = yield* openEntry(disk, path)
  if (fd === undefined) return undefined
  try {
    const { size } = yield* wait(disk.fstat(fd))
    if (size > maxSize) return TOO_LARGE
    if (size > MAX_UNCHECKED_SIZE) {
      const stated = envelopeFor(key, yield* headIn(disk, fd, false))
      if (stated?.size !== size) return { bytes: NO_BYTES, revision: stated?.revision ?? DAMAGED }
    }
    const buffer = Buffer.allocUnsafeSlow(size)
    const length = yield* readFully(disk, fd, buffer)
    const envelope = parseEnvelope(buffer, length)
    if (envelope?.key !== key) return { bytes: NO_BYTES, revision: DAMAGED }
    const bytes = envelope.size === length ? buffer.subarray(envelope.headSize, length) : NO_BYTES
    return { bytes, revision: envelope.revision }
  } finally {
    yield* wait(disk.close(fd))
  }
}

/** Reads as little as will give the envelope. Gives nothing if there is no such file. */
export function* readHead(disk: Disk, path: string, withStats = false): Steps<Head | undefined> {
  const fd = yield* openEntry(disk, path)
  if (fd === undefined) return undefined
  try {
    return yield* headIn(disk, fd, withStats)
  } finally {
    yield* wait(disk.close(fd))
  }
}

function openEntry(disk: Disk, path: string): Steps<number | undefined> {
  return isWindows() ? openEntryOrSuccessor(disk, path) : wait(ifExists(() => disk.open(path, 'r')))
}

function* headIn(disk: Disk, fd: number, withStats: boolean): Steps<Head> {
  let buffer = borrow(disk, HEAD_READ_SIZE)
  let envelope = parseEnvelope(buffer, yield* wait(disk.read(fd, buffer, 0, HEAD_READ_SIZE, 0)))
  if (envelope && !withStats) return { envelope }

  const stats = yield* wait(disk.fstat(fd))
  if (!envelope && (yield* readFully(disk, fd, buffer.subarray(0, TEXT_START))) === TEXT_START) {
    buffer = Buffer.allocUnsafe(Math.min(claimedHeadSize(buffer), stats.size))
    envelope = parseEnvelope(buffer, yield* readFully(disk, fd, buffer))
  }
  return { envelope, stats }
}

/** {@link readHead} for evictions and scans, which must get past a file that cannot be opened. */
export function* readHeadLeniently(disk: Disk, path: string, withStats = false): Steps<Head | undefined> {
  try {
    return yield* readHead(disk, path, withStats)
  } catch (error) {
    if (!hasCode(error, 'EACCES', 'EIO')) throw error
    return { envelope: undefined, failure: error as Error }
  }
}

/** The envelope of a file that should hold `key`, unless it is damaged or another key's. */
export function envelopeFor(key: string, head: Head | undefined): Envelope | undefined {
  return head?.envelope?.key === key ? head.envelope : undefined
}

export function revisionOf(key: string, head: Head | undefined): string | undefined {
  return head && (envelopeFor(key, head)?.revision ?? DAMAGED)
}

/** Inline reads never overlap, so they can share one buffer. */
function borrow(disk: Disk, size: number): Buffer {
  return disk.inline ? (scratch ??= Buffer.allocUnsafeSlow(FIRST_READ_SIZE)) : Buffer.allocUnsafe(size)
}
