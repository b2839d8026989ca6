import type { Dialect } from '@rxstash/core/adapter'
import { extensionHeader, TAG, uint32, writeTimestamp } from './extensions.js'
import { Verbatim } from './verbatim.js'

const NEGATIVE_ZERO = [0xcb, 0x80, 0, 0, 0, 0, 0, 0, 0]
const LONE_SURROGATE = /\p{Surrogate}/u

const tagNames = new Map<string, Verbatim>()

/** Hands msgpackr only what it writes faithfully, and without looking at an application's extensions. */
export const msgpack: Dialect = {
  tag: (name, payload) => [tagName(name), payload],
  // UTF-8 has no form for half of a surrogate pair, but a JSON string has.
  string: (value) => (isWellFormed(value) ? value : msgpack.tag('String', JSON.stringify(value))),
  scalar(value) {
    if (typeof value !== 'bigint') return Object.is(value, -0) ? new Verbatim(NEGATIVE_ZERO) : value
    // A 64-bit integer is read as a number whenever a number can hold it.
    const readAsBigInt = !Number.isSafeInteger(Number(value)) && value >= -(2n ** 63n) && value < 2n ** 64n
    return readAsBigInt ? value : msgpack.tag('BigInt', String(value))
  },
  date: (value) => new Verbatim(writeTimestamp(value)),
  binary(kind, bytes) {
    const bin = new Verbatim(binHeader(bytes.length), bytes)
    return kind === 'Uint8Array' ? bin : msgpack.tag(kind, bin)
  },
  allowsKey: isWellFormed,
  // msgpackr knows a plain object by its `constructor`. It writes a Map the same way.
  object: (members) => (members.constructor === Object ? members : new Map(Object.entries(members))),
}

function isWellFormed(text: string): boolean {
  return (text as { isWellFormed?(): boolean }).isWellFormed?.() ?? !LONE_SURROGATE.test(text)
}

function binHeader(length: number): number[] {
  if (length < 256) return [0xc4, length]
  return length < 65_536 ? [0xc5, length >> 8, length & 0xff] : [0xc6, ...uint32(length)]
}

function tagName(name: string): Verbatim {
  let extension = tagNames.get(name)
  if (!extension) {
    const bytes = new TextEncoder().encode(name)
    extension = new Verbatim(extensionHeader(TAG, bytes.length), bytes)
    tagNames.set(name, extension)
  }
  return extension
}
