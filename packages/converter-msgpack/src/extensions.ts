import { undecodable } from '@rxstash/core/adapter'
import type { Output } from './output.js'

/** The extension type of MessagePack's own timestamp. */
export const TIMESTAMP = 0xff
/** The extension type that JavaScript libraries use for `undefined`. */
export const UNDEFINED = 0
/** The extension type that holds the name of a tag. It stands first in a pair, before the payload. */
export const TAG = 88

/** Writes a whole timestamp extension, in the shortest of its three forms. */
export function writeTimestamp(output: Output, epochMs: number): void {
  const seconds = Math.floor(epochMs / 1000)
  const nanoseconds = (epochMs - seconds * 1000) * 1e6
  const highSeconds = Math.floor(seconds / 2 ** 32)
  if (seconds < 0 || seconds >= 2 ** 34) {
    output.byte(0xc7)
    output.byte(12)
    output.byte(TIMESTAMP)
    output.integer(nanoseconds, 4)
    output.integer(highSeconds, 4)
  } else {
    const high = nanoseconds * 4 + highSeconds
    output.byte(high === 0 ? 0xd6 : 0xd7)
    output.byte(TIMESTAMP)
    if (high !== 0) output.integer(high, 4)
  }
  output.integer(seconds, 4)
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
