import { undecodable } from '@rxstash/core/adapter'

/** The extension type of MessagePack's own timestamp. */
export const TIMESTAMP = 0xff
/** The extension type that JavaScript libraries use for `undefined`. */
export const UNDEFINED = 0
/** The extension type that holds the name of a tag. It stands first in a pair, before the payload. */
export const TAG = 88

/** The header of an extension with `length` bytes of data, up to 65,535. */
export function extensionHeader(type: number, length: number): number[] {
  return length < 256 ? [0xc7, length, type] : [0xc8, length >> 8, length & 0xff, type]
}

/** Writes a whole timestamp extension, in the shortest of its three forms. */
export function writeTimestamp(date: Date): Uint8Array {
  const milliseconds = date.getUTCMilliseconds()
  const seconds = (date.getTime() - milliseconds) / 1000
  const nanoseconds = milliseconds * 1e6
  if (seconds < 0 || seconds >= 2 ** 34) {
    const high = Math.floor(seconds / 2 ** 32)
    return Uint8Array.of(0xc7, 12, TIMESTAMP, ...uint32(nanoseconds), ...uint32(high), ...uint32(seconds))
  }
  const high = nanoseconds * 4 + Math.floor(seconds / 2 ** 32)
  if (high === 0) return Uint8Array.of(0xd6, TIMESTAMP, ...uint32(seconds))
  return Uint8Array.of(0xd7, TIMESTAMP, ...uint32(high), ...uint32(seconds))
}

/** Reads the data of a timestamp extension. Anything finer than a millisecond is cut off. */
export function readTimestamp(view: DataView, start: number, length: number): Date {
  let seconds = NaN
  let nanoseconds = 0
  if (length === 4) {
    seconds = view.getUint32(start)
  } else if (length === 8) {
    const high = view.getUint32(start)
    nanoseconds = high >>> 2
    seconds = (high & 3) * 2 ** 32 + view.getUint32(start + 4)
  } else if (length === 12) {
    nanoseconds = view.getUint32(start)
    seconds = view.getInt32(start + 4) * 2 ** 32 + view.getUint32(start + 8)
  }
  const date = new Date(seconds * 1000 + Math.floor(nanoseconds / 1e6))
  if (nanoseconds < 1e9 && !Number.isNaN(date.getTime())) return date
  throw undecodable(`has a timestamp that no Date can hold at byte ${String(start)}`)
}

/** The low 32 bits of `value`, most significant byte first. */
export function uint32(value: number): number[] {
  return [value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff]
}
