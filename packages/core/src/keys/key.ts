import { RxstashError } from '../errors/rxstash-error.js'
import { formatPath, MAX_DEPTH, tooDeep, withoutSecrets } from '../errors/unstorable.js'
import { utf8 } from '../runtime/bytes.js'
import { isPlainObject } from '../runtime/plain-object.js'

/**
 * Names an entry or a group: a string, a number (`1` is `'1'`) or plain JSON data, in which the order
 * of properties does not matter.
 */
export type Key = string | number | boolean | null | object

const MAX_KEY_BYTES = 64 * 1024

// An escape is `%` and upper-case hex or `%u`, so these lower-case marks never start an escaped string.
const EMPTY = '%e'
const JSON_MARK = '%j'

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

/** Refuses what is too long. Text is checked early too, before escaping takes many times its size in memory. */
function short<T extends string | Uint8Array>(part: T): T {
  if (part.length <= MAX_KEY_BYTES) return part
  throw new RxstashError('KEY_TOO_LONG', 'A key with its groups passes the limit of 64 KiB.')
}

/** Writes a key as one segment of a store's key: well-formed text without `/` or control characters. */
export function toSegment(key: Key): string {
  if (typeof key === 'string') return key === '' ? EMPTY : escape(key)
  if (typeof key === 'number' && Number.isFinite(key)) return String(key)
  return JSON_MARK + escape(short(canonicalJson(key, [])))
}

/** The key that a segment stands for, or `undefined` if {@link toSegment} did not make it. */
export function fromSegment(segment: string): Key | undefined {
  if (segment === EMPTY) return ''
  if (!segment.startsWith(JSON_MARK))
    return /^%(?![0-9A-F]{2}|u)/.test(segment) ? undefined : unescape(segment)
  try {
    return JSON.parse(unescape(segment.slice(JSON_MARK.length))) as Key
  } catch {
    return undefined
  }
}

/** The segments of a store's key, fit for a log. JSON keys are left out: they often hold a request. */
export function redactedNames(key: string): string[] {
  return key.split('/').map((segment) => {
    const name = fromSegment(segment)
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

function canonicalJson(data: unknown, path: PropertyKey[]): string {
  if (typeof data === 'string') return JSON.stringify(short(data))
  if (data === null || typeof data === 'boolean' || Number.isFinite(data)) return JSON.stringify(data)
  if (path.length >= MAX_DEPTH) throw tooDeep(path, 'key')
  const part = (step: PropertyKey, value: unknown): string => {
    path.push(step)
    const json = canonicalJson(value, path)
    path.pop()
    return json
  }
  if (Array.isArray(data)) return `[${Array.from(data, (item, index) => part(index, item)).join()}]`
  if (!isPlainObject(data)) {
    const accepts = 'a string, a finite number or plain JSON data'
    throw new RxstashError('INVALID_KEY', `${formatPath(path, 'key')} must be ${accepts}.`)
  }
  const names = Object.keys(data).filter((name) => data[name] !== undefined)
  const members = names.sort().map((name) => `${JSON.stringify(name)}:${part(name, data[name])}`)
  return `{${members.join()}}`
}
