// The JSON of a key. If the key holds a part that JSON lacks, it is typed: every such part and every string is
// written as its type, a colon and its text, so that no string can pass for another type.
import { RxstashError } from '../errors/rxstash-error.js'
import { formatPath, MAX_DEPTH, tooDeep } from '../errors/unstorable.js'
import { isInstance } from '../runtime/is-instance.js'
import { isPlainObject } from '../runtime/plain-object.js'
import { short } from './limit.js'

/** One text for all equal keys. A property that is `undefined` counts as missing. */
export function keyJson(key: unknown): { json: string; isTyped: boolean } {
  const path: PropertyKey[] = []
  let isTyped = false as boolean

  function write(data: unknown): string {
    if (typeof data === 'string') return JSON.stringify(isTyped ? `string:${short(data)}` : short(data))
    if (data === null || typeof data === 'boolean' || Number.isFinite(data)) return JSON.stringify(data)
    // JSON leaves out a symbol key, and with it what tells Sequelize's `{ [Op.gt]: 1 }` from `{ [Op.lt]: 1 }`.
    if (!Array.isArray(data) && (!isPlainObject(data) || Object.getOwnPropertySymbols({ ...data })[0])) {
      isTyped = true
      return JSON.stringify(short(typedText(data, path)))
    }
    if (path.length >= MAX_DEPTH) throw tooDeep(path, 'key')
    if (Array.isArray(data)) return `[${Array.from(data, (item, index) => writeAt(index, item)).join()}]`
    const names = Object.keys(data).filter((name) => data[name] !== undefined)
    const members = names.sort().map((name) => `${JSON.stringify(name)}:${writeAt(name, data[name])}`)
    return `{${members.join()}}`
  }

  function writeAt(step: PropertyKey, part: unknown): string {
    path.push(step)
    const json = write(part)
    path.pop()
    return json
  }

  const json = write(key)
  // The strings before the first typed part were written without their type.
  return { json: isTyped ? write(key) : json, isTyped }
}

function typedText(part: unknown, path: PropertyKey[]): string {
  if (part === undefined) return 'undefined:'
  if (typeof part === 'bigint') return `BigInt:${String(part)}`
  // A subclass or an added property may tell two keys apart that have the same text.
  // Fake timers make Date itself a subclass.
  const prototype: unknown = Object.getPrototypeOf(part)
  if ((prototype === Date.prototype || isPlainObject(prototype)) && !Object.keys(part as object).length) {
    if (isInstance(part, 'URL')) return `URL:${part.href}`
    if (isInstance(part, 'Date') && !Number.isNaN(+part)) return `Date:${part.toISOString()}`
  }
  const accepts = 'a string, a finite number, plain JSON data, undefined, a BigInt, a URL or a valid Date'
  throw new RxstashError('INVALID_KEY', `${formatPath(path, 'key')} must be ${accepts}.`)
}

/** Turns the parsed JSON of a typed key into that key, in place. Throws if it is malformed. */
export function withTypedParts(data: unknown): unknown {
  if (typeof data !== 'string') {
    const members = data as Record<string, unknown> | null
    // Each name is an own property already, so assigning to `__proto__` changes no prototype.
    if (members) for (const name of Object.keys(members)) members[name] = withTypedParts(members[name])
    return data
  }
  const [, type, text] = /^(string|undefined|BigInt|Date|URL):(.*)/s.exec(data) as unknown as [
    string,
    string,
    string,
  ]
  if (type === 'BigInt') return BigInt(text)
  if (type === 'Date') return new Date(text)
  if (type === 'URL') return new URL(text)
  return type === 'string' ? text : undefined
}
