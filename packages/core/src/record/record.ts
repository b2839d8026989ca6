// The bytes of a record. docs/format.md is their specification.
import type { Stored, WriteHints } from '../contracts/store.js'
import { concat, utf8 } from '../runtime/bytes.js'
import { checksum } from './checksum.js'
import { type Labels, readLabels, writeLabels } from './labels.js'

/** What a record says about its payload. Times are milliseconds on the writer's clock. */
export interface Header extends Labels {
  readonly flags: number
  /** The `version` option of the writer. */
  readonly version: number
  readonly storedAt: number
  /** When it was made stale whatever its age, or `Infinity`. */
  readonly expiredAt: number
  /** When the writer's `ttl` runs out. It is only for tools: each reader judges freshness for itself. */
  readonly staleAt: number
  /** From then on it counts as absent. */
  readonly keepUntil: number
}

export interface ParsedRecord {
  readonly header: Header
  /** The payload as it is stored, which may be compressed and encrypted. */
  readonly body: Uint8Array
}

/** A whole record in a later release's format, of which only the flag {@link PINNED} is understood. */
interface NewerRecord {
  readonly header?: undefined
  readonly flags: number
}

export const PINNED = 1
export const COMPRESSED = 2
export const ENCRYPTED = 4
/** The value is `undefined`, which no converter has to handle. */
export const UNDEFINED = 8
/** No value: the payload holds the terms of a lease. */
export const LEASE = 16

const FORMAT = 1
const CHECKSUM_END = 4
const LABELS_START = 46
/** A store may add the time to it, and the sum must be exact. */
const MAX_KEEP_MS = 2 ** 52

/** Payloads that lie at the end of a record whose header is still to be written. */
const unfinished = new WeakSet<Uint8Array>()

/** A copy of `payload` that {@link writeRecord} can turn into a record, once, without copying it again. */
export function withRoomForHeader(payload: Uint8Array, labels: Labels): Uint8Array {
  const start = LABELS_START + writeLabels(labels).length
  const moved = concat([payload], start).subarray(start)
  unfinished.add(moved)
  return moved
}

/** Joins a header and the parts of a body into the record for `key`. */
export function writeRecord(key: string, header: Header, ...body: Uint8Array[]): Uint8Array {
  const labels = writeLabels(header)
  const start = LABELS_START + labels.length
  const payload = body.length === 1 ? body[0] : undefined
  const hasRoom = payload && unfinished.delete(payload) && payload.byteOffset === start
  const bytes = hasRoom ? new Uint8Array(payload.buffer) : concat(body, start)
  const view = new DataView(bytes.buffer)
  bytes[4] = FORMAT
  bytes[5] = header.flags
  view.setUint32(6, header.version)
  view.setFloat64(10, header.storedAt)
  view.setFloat64(18, header.expiredAt)
  view.setFloat64(26, header.staleAt)
  view.setFloat64(34, header.keepUntil)
  view.setUint32(42, labels.length)
  bytes.set(labels, LABELS_START)
  view.setUint32(0, checksumOf(key, bytes))
  return bytes
}

/** The record in `bytes`, or `undefined` if they are damaged. */
export function parseRecord(key: string, bytes: Uint8Array): ParsedRecord | NewerRecord | undefined {
  if (bytes.length < 6) return undefined
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  // Every format starts with this checksum, its number and the pinned flag, so newer is told from damaged.
  if (view.getUint32(0) !== checksumOf(key, bytes)) return undefined
  const flags = view.getUint8(5)
  if (bytes[4] !== FORMAT || flags >= 2 * LEASE) return { flags }
  if (bytes.length < LABELS_START) return undefined
  const bodyStart = LABELS_START + view.getUint32(42)
  if (bodyStart > bytes.length) return undefined

  const { converter, tags } = readLabels(bytes, LABELS_START, bodyStart)
  const header: Header = {
    flags,
    version: view.getUint32(6),
    storedAt: view.getFloat64(10),
    expiredAt: view.getFloat64(18),
    staleAt: view.getFloat64(26),
    keepUntil: view.getFloat64(34),
    converter,
    tags,
  }
  return { header, body: bytes.subarray(bodyStart) }
}

/** What a store gave, if that is a whole record in this format. */
export function validRecord(
  key: string,
  stored: Pick<Stored, 'bytes'> | undefined,
): ParsedRecord | undefined {
  const record = stored && parseRecord(key, stored.bytes)
  return record?.header && record
}

/** What encryption binds a payload to: the header, which states its own length, and then the key. */
export function boundData(key: string, headerBytes: Uint8Array): Uint8Array<ArrayBuffer> {
  return concat([headerBytes.subarray(CHECKSUM_END), utf8(key)])
}

export function hintsFor(header: Header, now: number): WriteHints {
  const keepMs = Math.max(1, Math.ceil(header.keepUntil - now))
  return {
    pinned: (header.flags & PINNED) !== 0,
    lease: (header.flags & LEASE) !== 0,
    tags: header.tags,
    staleAt: Math.min(header.staleAt, header.expiredAt),
    keepUntil: header.keepUntil,
    keepMs: keepMs < MAX_KEEP_MS ? keepMs : Infinity,
  }
}

// The key is covered but not stored, so a record that turns up under another key reads as damaged.
function checksumOf(key: string, bytes: Uint8Array): number {
  return checksum(key, bytes.subarray(CHECKSUM_END))
}
