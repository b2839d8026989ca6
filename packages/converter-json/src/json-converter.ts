import type { Converter } from '@rxstash/core'
import { describeKind, kindOf, Trail } from '@rxstash/core/adapter'
import { parseJson, readText, writeJson } from './text.js'

/**
 * Stores plain JSON. It keeps whatever `JSON.parse` can return, drops properties that are `undefined`, and
 * refuses the rest, such as a `Date`, with its path.
 *
 * @example
 * ```ts
 * user$.pipe(cacheToLocalFile('user', { converter: jsonConverter() }))
 * ```
 */
export function jsonConverter<T = unknown>(): Converter<T> {
  return {
    id: 'json',
    mediaType: 'application/json',
    exact: true,
    encode: (value) => writeJson(value, value !== undefined && check(value, new Trail())),
    decode: (bytes) => parseJson(readText(bytes)) as T,
  }
}

/** Throws unless `value` is JSON data. Returns whether `JSON.stringify` would change any of it. */
function check(value: unknown, trail: Trail): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return false
  if (typeof value === 'number' && !Number.isNaN(value))
    return !Number.isFinite(value) || Object.is(value, -0)

  const kind = typeof value === 'object' && kindOf(value)
  let changed = false
  if (kind === 'Array') {
    const array = value as unknown[]
    trail.enterArray(array)
    for (let index = 0; index < array.length; index++) {
      trail.at(index)
      if (check(array[index], trail)) changed = true
    }
  } else if (kind === 'Object') {
    const object = value as Record<string, unknown>
    trail.enter(object)
    for (const key in object) {
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue
      const member = object[key]
      trail.at(key)
      if (member !== undefined && check(member, trail)) changed = true
    }
  } else {
    const isCode = typeof value === 'function' || typeof value === 'symbol'
    const remedy = isCode
      ? 'Leave it out of the value.'
      : 'Use richJsonConverter() or msgpackConverter(). List this one in previousConverters.'
    trail.refuse(`is ${describeKind(value)}, which plain JSON cannot keep`, remedy)
  }
  trail.leave()
  return changed || 'toJSON' in (value as object)
}
