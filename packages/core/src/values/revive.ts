import { RxstashError } from '../errors/rxstash-error.js'
import { isBinaryKind, viewAs } from './binary.js'
import { type ClassRegistry, isClassName } from './classes.js'
import { kindOf } from './kinds.js'
import { undecodable } from './undecodable.js'

/**
 * Rebuilds the value of one tag.
 *
 * @param payload - Already revived. Binary data is a `Uint8Array` that has its buffer to itself.
 * @internal
 */
export function revive(name: string, payload: unknown, classes: ClassRegistry): unknown {
  if (name.startsWith('class:')) return reviveInstance(name.slice('class:'.length), payload, classes)
  try {
    return reviveBuiltIn(name, payload)
  } catch {
    // The errors of BigInt, RegExp and URL quote their input.
    throw undecodable('has a tagged value that is malformed, or of a kind unknown on this platform')
  }
}

function reviveBuiltIn(name: string, payload: unknown): unknown {
  switch (name) {
    case 'undefined':
      return undefined
    case 'Number':
      return Number(text(payload, /^(?:NaN|-?Infinity|-0)$/))
    case 'BigInt':
      return BigInt(text(payload, /^-?\d+$/))
    case 'String':
      return text(JSON.parse(text(payload)))
    case 'Date': {
      const date = new Date(text(payload))
      check(date.toISOString() === payload)
      return date
    }
    case 'URL':
      return new URL(text(payload))
    case 'RegExp': {
      const [source, flags, lastIndex] = list(payload)
      return Object.assign(new RegExp(text(source), text(flags)), { lastIndex })
    }
    case 'Set':
      return new Set(list(payload))
    case 'Map':
      return new Map(pairs(payload))
    case 'Object':
      return Object.fromEntries(pairs(payload).map(([key, member]) => [text(key), member]))
    case 'NullObject':
      check(isFields(payload))
      return Object.assign(Object.create(null), payload)
    default:
      check(isBinaryKind(name) && payload instanceof Uint8Array)
      return viewAs(name, payload)
  }
}

function reviveInstance(name: string, payload: unknown, classes: ClassRegistry): unknown {
  const registration = classes.byName.get(name)
  if (!registration) {
    const shown = isClassName(name) ? `the class ${name}` : 'a class'
    const message = `The data holds an instance of ${shown}, which is not in the converter's classes option.`
    throw new RxstashError('UNKNOWN_CLASS', message)
  }
  const { codec, prototype } = registration
  if (!codec) {
    if (!isFields(payload)) throw undecodable(`holds no fields for its instance of ${name}`)
    // Defined, not assigned, so that no setter runs: not the class's own, nor that of `__proto__`.
    return Object.create(prototype, Object.getOwnPropertyDescriptors(payload))
  }
  let instance: unknown
  try {
    instance = codec.decode(payload)
  } catch {
    throw undecodable(`made classes.${name}.decode throw`)
  }
  if (Object.prototype.isPrototypeOf.call(prototype, instance as object)) return instance
  throw undecodable(`made classes.${name}.decode return something other than an instance`)
}

function check(condition: boolean): asserts condition {
  if (!condition) throw new TypeError('Malformed payload.')
}

function isFields(payload: unknown): payload is object {
  return typeof payload === 'object' && payload !== null && kindOf(payload) === 'Object'
}

function text(payload: unknown, pattern?: RegExp): string {
  check(typeof payload === 'string' && (pattern?.test(payload) ?? true))
  return payload
}

function list(payload: unknown): unknown[] {
  check(Array.isArray(payload))
  return payload
}

function pairs(payload: unknown): [unknown, unknown][] {
  const items = list(payload)
  check(items.length % 2 === 0)
  const entries: [unknown, unknown][] = []
  for (let index = 0; index < items.length; index += 2) entries.push([items[index], items[index + 1]])
  return entries
}
