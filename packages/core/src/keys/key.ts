import { RxstashError } from '../errors/rxstash-error.js'
import { withoutSecrets } from '../errors/unstorable.js'
import { utf8 } from '../runtime/bytes.js'
import { keyJson, withTypedParts } from './key-json.js'
import { MAX_KEY_BYTES, short } from './limit.js'

/**
 * Names an entry or a group: a string, a number (`1` is `'1'`) or plain JSON data, in which the order
 * of properties does not matter. It may also be or hold `undefined`, a `Date`, a `BigInt` or a `URL`.
 */
export type Key = string | number | boolean | null | object | bigint | undefined

// An escape is `%` and upper-case hex or `%u`, so these lower-case marks never start an escaped string.
const EMPTY = '%e'
const JSON_MARK = '%j'
const TYPED_MARK = '%t'

/** The group of leases on entries that already hold a record. No user's key can name it. */
export const LEASE_PREFIX = '%l/'

const RESERVED = /[%/\p{Cc}\p{Cs}]/gu

/** The store's name for `key` inside the group at `prefix`. Distinct keys get distinct names. */
export function storeKey(prefix: string, key: Key): string {
  const name = prefix + toSegment(typeof key === 'string' ? short(key) : key)
  // A stored unit is at most three bytes of the original, so shorter names need no counting.
  if (name.length * 3 > MAX_KEY_BYTES) short(utf8(unescape(name)))
  return name
}

/** Writes a key as one segment of a store's key: well-formed text without `/` or control characters. */
export function toSegment(key: Key): string {
  if (typeof key === 'string') return key === '' ? EMPTY : escape(key)
  if (typeof key === 'number' && Number.isFinite(key)) return String(key)
  const { json, isTyped } = keyJson(key)
  return (isTyped ? TYPED_MARK : JSON_MARK) + escape(short(json))
}

/** The key that a segment stands for, in a list that is empty if {@link toSegment} did not make it. */
export function fromSegment(segment: string): [Key] | [] {
  if (segment === EMPTY) return ['']
  const isTyped = segment.startsWith(TYPED_MARK)
  if (!isTyped && !segment.startsWith(JSON_MARK))
    return /^%(?![0-9A-F]{2}|u)/.test(segment) ? [] : [unescape(segment)]
  try {
    const data: unknown = JSON.parse(unescape(segment.slice(JSON_MARK.length)))
    return [(isTyped ? withTypedParts(data) : data) as Key]
  } catch {
    return []
  }
}

/** The segments of a store's key, fit for a log. JSON keys are left out: they often hold a request. */
export function redactedNames(key: string): string[] {
  return key.split('/').map((segment) => {
    const [name] = fromSegment(segment)
    return typeof name === 'string' ? withoutSecrets(name) : '{…}'
  })
}

/** The error about one entry. `problem` follows its name, such as `'is not in the cache.'`. */
export function entryError(code: string, key: string, problem: string, options?: ErrorOptions): RxstashError {
  return new RxstashError(
    code,
    `The entry ${JSON.stringify(redactedNames(key).join('/'))} ${problem}`,
    options,
  )
}

function escape(text: string): string {
  if (text.search(RESERVED) < 0) return text
  return text.replace(RESERVED, (unit) => {
    const hex = unit.charCodeAt(0).toString(16).toUpperCase()
    return hex.length > 2 ? `%u${hex}` : `%${hex.padStart(2, '0')}`
  })
}

function unescape(text: string): string {
  return text.replace(/%(u[0-9A-F]{4}|[0-9A-F]{2})/g, (_, hex: string) =>
    String.fromCharCode(parseInt(hex.replace('u', ''), 16)),
  )
}
