// The head of an entry's file: what the store itself must know. docs/format.md is its specification.
import { crc32 } from 'node:zlib'
import type { Stored, WriteHints } from '@rxstash/core'

export interface Envelope extends Pick<WriteHints, 'pinned' | 'lease' | 'tags'> {
  /** Its `keepUntil`. An earlier release put here when it goes stale, which is no later. */
  readonly lapsesAt: number
  readonly key: string
  readonly revision: string
  readonly headSize: number
  /** Of the whole file. */
  readonly size: number
}

const MAGIC = 0x52584601
const CHECKED_START = 8
export const TEXT_START = 29
const PINNED = 1
const LEASE = 2

export function lapseTimeOf({ keepUntil, staleAt }: WriteHints): number {
  return keepUntil ?? staleAt
}

export function writeEnvelope(key: string, { bytes, revision }: Stored, hints: WriteHints): Buffer {
  const text = [revision, key, ...hints.tags].join('\n')
  const head = Buffer.allocUnsafe(TEXT_START + Buffer.byteLength(text))
  head.writeUInt32BE(MAGIC, 0)
  head.writeUInt32BE(head.length, 8)
  head.writeDoubleBE(head.length + bytes.length, 12)
  head.writeDoubleBE(lapseTimeOf(hints), 20)
  head[28] = (hints.pinned ? PINNED : 0) | (hints.lease ? LEASE : 0)
  head.write(text, TEXT_START)
  head.writeUInt32BE(crc32(head.subarray(CHECKED_START)), 4)
  return head
}

/** How many bytes the head claims to have, given at least {@link TEXT_START} of them. */
export function claimedHeadSize(start: Buffer): number {
  return start.readUInt32BE(8)
}

/** The envelope in the first `length` bytes of a file, or `undefined` if it is damaged. */
export function parseEnvelope(start: Buffer, length: number): Envelope | undefined {
  if (length < TEXT_START || start.readUInt32BE(0) !== MAGIC) return undefined
  const headSize = claimedHeadSize(start)
  if (headSize < TEXT_START || headSize > length) return undefined
  if (start.readUInt32BE(4) !== crc32(start.subarray(CHECKED_START, headSize))) return undefined
  const text = start.toString('utf8', TEXT_START, headSize)
  const keyStart = text.indexOf('\n') + 1
  const keyEnd = text.indexOf('\n', keyStart)
  const flags = start.readUInt8(28)
  return {
    revision: text.slice(0, keyStart - 1),
    key: keyEnd < 0 ? text.slice(keyStart) : text.slice(keyStart, keyEnd),
    tags: keyEnd < 0 ? [] : text.slice(keyEnd + 1).split('\n'),
    headSize,
    size: start.readDoubleBE(12),
    lapsesAt: start.readDoubleBE(20),
    pinned: (flags & PINNED) !== 0,
    lease: (flags & LEASE) !== 0,
  }
}
