import type { Converter } from '@rxstash/core'
import {
  type ClassOptions,
  ClassRegistry,
  type Dialect,
  flatten,
  MAX_FLAT_DEPTH,
  preload,
  revive,
  tooDeep,
  undecodable,
} from '@rxstash/core/adapter'
import { fromBase64, toBase64 } from './base64.js'
import { parseJson, readText, writeJson } from './text.js'

/** The key that makes an object a tag. */
const TAG = '$rxstash'

const json: Dialect = {
  tag: (name, value) => ({ [TAG]: name, value }),
  string: (value) => value,
  scalar(value) {
    if (value === undefined) return { [TAG]: 'undefined' }
    if (typeof value === 'bigint') return json.tag('BigInt', String(value))
    if (Object.is(value, -0)) return json.tag('Number', '-0')
    return Number.isFinite(value) ? value : json.tag('Number', String(value))
  },
  date: (value) => json.tag('Date', value.toISOString()),
  binary: (kind, bytes) => ({ [TAG]: kind, base64: toBase64(bytes) }),
  allowsKey: (key) => key !== TAG,
  object: (members) => members,
}

/**
 * Stores JSON that also keeps `Date`, `Map`, `Set`, `BigInt`, `undefined`, errors, binary data, the platform's other
 * data types and registered classes. Ordinary data is written as ordinary JSON.
 *
 * @example
 * ```ts
 * const converter = richJsonConverter({ classes: { User } })
 * ```
 */
export function richJsonConverter<T = unknown>(options: ClassOptions = {}): Converter<T> {
  const classes = new ClassRegistry('richJsonConverter', options)
  return {
    id: 'rich-json',
    mediaType: 'application/json',
    exact: true,
    encode: (value) => writeJson(value === undefined ? value : flatten(value, json, classes), false),
    preload: (value) => preload(value, classes),
    decode(bytes) {
      const text = readText(bytes)
      const data = parseJson(text)
      return (text.includes(TAG) ? reviveTags(data, classes, 0) : data) as T
    },
  }
}

/** Replaces the tags in freshly parsed data, innermost first. */
function reviveTags(data: unknown, classes: ClassRegistry, depth: number): unknown {
  if (typeof data !== 'object' || data === null) return data
  if (depth > MAX_FLAT_DEPTH) throw tooDeep([])
  if (Array.isArray(data)) {
    for (let index = 0; index < data.length; index++)
      data[index] = reviveTags(data[index], classes, depth + 1)
    return data
  }
  const members = data as Record<string, unknown>
  if (Object.hasOwn(members, TAG)) {
    const { [TAG]: name, value, base64 } = members
    if (typeof name !== 'string') throw undecodable('has a tag without a name')
    return revive(
      name,
      base64 === undefined ? reviveTags(value, classes, depth + 1) : fromBase64(base64),
      classes,
    )
  }
  // Each key is an own property already, so assigning to `__proto__` changes no prototype.
  for (const key of Object.keys(members)) members[key] = reviveTags(members[key], classes, depth + 1)
  return members
}
