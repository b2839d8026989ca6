import { type Dialect, textEncoder } from '@rxstash/core/adapter'

const LONE_SURROGATE = /\p{Surrogate}/u

/** A date, as it was when the value was flattened. */
export class Timestamp {
  constructor(readonly epochMs: number) {}
}

/** Binary data. Unlike a `Uint8Array`, which may come from another realm, `instanceof` always knows it. */
export class Binary {
  constructor(readonly bytes: Uint8Array) {}
}

/** The first half of a tag. */
export class TagName {
  constructor(readonly utf8: Uint8Array) {}
}

const tagNames = new Map<string, TagName>()

/** Flattens a value into primitives, arrays, plain objects and the three classes above. */
export const msgpack: Dialect = {
  tag: (name, payload) => [tagName(name), payload],
  // UTF-8 has no form for half of a surrogate pair, but a JSON string has.
  string: (value) => (isWellFormed(value) ? value : msgpack.tag('String', JSON.stringify(value))),
  scalar(value) {
    if (typeof value !== 'bigint') return value
    // A 64-bit integer is read as a number whenever a number can hold it.
    const readAsBigInt = !Number.isSafeInteger(Number(value)) && value >= -(2n ** 63n) && value < 2n ** 64n
    return readAsBigInt ? value : msgpack.tag('BigInt', String(value))
  },
  date: (value) => new Timestamp(value.getTime()),
  binary: (kind, bytes) => (kind === 'Uint8Array' ? new Binary(bytes) : msgpack.tag(kind, new Binary(bytes))),
  allowsKey: isWellFormed,
  object: (members) => members,
}

function isWellFormed(text: string): boolean {
  return (text as { isWellFormed?(): boolean }).isWellFormed?.() ?? !LONE_SURROGATE.test(text)
}

function tagName(name: string): TagName {
  let known = tagNames.get(name)
  if (!known) tagNames.set(name, (known = new TagName(textEncoder().encode(name))))
  return known
}
