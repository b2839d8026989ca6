import type { Stored, WriteHints } from '@rxstash/core'
import type { Snapshot } from '../bindings/binding.js'
import { HASH_LENGTH, hashOf, isTruncated, newStamp, Row, timedRow } from './rows.js'

/** All that is known of an entry but its bytes. */
export interface Entry {
  readonly revision: string
  readonly pinned: boolean
  readonly lease: boolean
  /** What it adds to the totals. */
  readonly size: number
  /** Its `keepUntil`. An earlier release put here when it goes stale, which is no later. */
  readonly lapsesAt: number
  /** When it was last written or touched, in microseconds. */
  readonly usedAt: number
  /** The hashes of its tags, end to end. */
  readonly tags: string
  /** Its key, or nothing if that is the same as its id. */
  readonly longKey: string
}

/** An entry as a snapshot had it. */
export interface StampedEntry extends Entry {
  readonly stamp: number
}

const At = { stamp: 0, size: 8, lapsesAt: 16, usedAt: 24, flags: 32, text: 33 } as const
const PINNED = 1
const LEASE = 2
/** Roughly what LMDB and the fixed fields add to the rows of an entry, and to the row of a tag. */
const ENTRY_OVERHEAD = 160
const TAG_OVERHEAD = 100

export function newEntry(key: string, id: string, stored: Stored, hints: WriteHints, usedAt: number): Entry {
  const { pinned, lease, keepUntil: lapsesAt = hints.staleAt, tags } = hints
  const longKey = isTruncated(id) ? key : ''
  const names = (3 + tags.length) * Buffer.byteLength(id) + Buffer.byteLength(longKey)
  const size = lease ? 0 : stored.bytes.length + names + ENTRY_OVERHEAD + tags.length * TAG_OVERHEAD
  return {
    revision: stored.revision,
    pinned,
    lease,
    size,
    lapsesAt,
    usedAt,
    tags: tags.map(hashOf).join(''),
    longKey,
  }
}

/** The value of an entry's row, with a new stamp. */
export function encodeEntry(entry: Entry): Buffer {
  const text = `${entry.revision}\n${entry.tags}\n${entry.longKey}`
  const bytes = Buffer.allocUnsafe(At.text + Buffer.byteLength(text))
  bytes.writeDoubleLE(newStamp(), At.stamp)
  bytes.writeDoubleLE(entry.size, At.size)
  bytes.writeDoubleLE(entry.lapsesAt, At.lapsesAt)
  bytes.writeDoubleLE(entry.usedAt, At.usedAt)
  bytes[At.flags] = (entry.pinned ? PINNED : 0) | (entry.lease ? LEASE : 0)
  bytes.write(text, At.text)
  return bytes
}

export function readEntry(snapshot: Snapshot, id: string): StampedEntry | undefined {
  const bytes = snapshot.get(Row.entry + id)
  if (!bytes) return undefined
  const [revision = '', tags = '', longKey = ''] = bytes.toString('utf8', At.text).split('\n')
  const flags = bytes.readUInt8(At.flags)
  return {
    stamp: bytes.readDoubleLE(At.stamp),
    revision,
    pinned: (flags & PINNED) !== 0,
    lease: (flags & LEASE) !== 0,
    size: bytes.readDoubleLE(At.size),
    lapsesAt: bytes.readDoubleLE(At.lapsesAt),
    usedAt: bytes.readDoubleLE(At.usedAt),
    tags,
    longKey,
  }
}

/** The rows through which an entry is found by tag and as a victim. */
export function indexRows(id: string, entry: Entry | undefined): Set<string> {
  const rows = new Set<string>()
  if (!entry) return rows
  for (let at = 0; at < entry.tags.length; at += HASH_LENGTH) {
    rows.add(Row.tag + entry.tags.slice(at, at + HASH_LENGTH) + id)
  }
  if (entry.pinned) return rows
  if (entry.lapsesAt !== Infinity) rows.add(timedRow(Row.lapse, entry.lapsesAt, id))
  if (!entry.lease) rows.add(timedRow(Row.used, entry.usedAt, id))
  return rows
}
