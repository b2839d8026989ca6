import { MAX_DEPTH, type Path, tooDeep } from '../errors/unstorable.js'
import { type Binary, bytesOf, equalBytes } from '../runtime/bytes.js'
import { isInstance } from '../runtime/is-instance.js'
import { isPlainObject } from '../runtime/plain-object.js'
import { kindOf } from './kinds.js'

/**
 * The path to the first part in which two values differ, or `undefined` if they are deeply equal. Instances
 * of classes always differ, since they may hide their state, unless it is `lenient`. That is for round trips,
 * which may also turn `-0` into `0` and drop `undefined` properties, as JSON does.
 */
export function findDifference(
  a: unknown,
  b: unknown,
  { lenient = false }: { lenient?: boolean } = {},
): Path | undefined {
  const path: PropertyKey[] = []
  const compared = new Map<object, object>()

  function equalAt(step: PropertyKey, left: unknown, right: unknown): boolean {
    path.push(step)
    if (!equal(left, right)) return false
    path.pop()
    return true
  }

  function equal(left: unknown, right: unknown): boolean {
    if (Object.is(left, right) || (lenient && left === right)) return true
    if (!isObject(left) || !isObject(right) || classOf(left) !== classOf(right)) return false
    if (compared.get(left) === right) return true
    if (path.length >= MAX_DEPTH) throw tooDeep(path)
    compared.set(left, right)

    if (isBinary(left) && isBinary(right)) return equalBytes(bytesOf(left), bytesOf(right))
    if (!equalInsides(left, right)) return false
    for (const name of new Set([...ownKeys(left), ...ownKeys(right)])) {
      const step = Array.isArray(left) && typeof name === 'string' && /^\d+$/.test(name) ? Number(name) : name
      if (lenient && typeof step !== 'number' && !Object.hasOwn(right, name) && left[name] === undefined)
        continue
      if (!equalAt(step, own(left, name), own(right, name))) return false
    }
    return true
  }

  /** Compares what an object holds outside its properties. */
  function equalInsides(left: object, right: object): boolean {
    if (isPlainObject(left)) return true
    if (Array.isArray(left)) return left.length === (right as unknown[]).length
    if (isInstance(left, 'Map') || isInstance(left, 'Set')) {
      const [items, others] = [[...(left as Set<unknown>)], [...(right as Set<unknown>)]]
      return (
        items.length === others.length && items.every((item, index) => equalAt(index, item, others[index]))
      )
    }
    const primitive: unknown = left.valueOf()
    if (!isObject(primitive))
      return Object.is(primitive, right.valueOf()) && (lenient || isInstance(left, 'Date'))
    // URLs, regular expressions and errors show their state as text.
    return lenient && (left as URL).toString() === (right as URL).toString()
  }

  return equal(a, b) ? undefined : path
}

const MISSING = Symbol()

function own(object: Record<PropertyKey, unknown>, name: PropertyKey): unknown {
  return Object.hasOwn(object, name) ? object[name] : MISSING
}

function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === 'object' && value !== null
}

/** The prototype, but one answer for the built-in classes of every realm. */
function classOf(object: object): unknown {
  const prototype: unknown = Object.getPrototypeOf(object)
  if (prototype !== null && isPlainObject(object)) return 'object'
  return Array.isArray(prototype) ? 'array' : (kindOf(object) ?? prototype)
}

function isBinary(object: object): object is Binary {
  return ArrayBuffer.isView(object) || isInstance(object, 'ArrayBuffer')
}

function ownKeys(object: object): (string | symbol)[] {
  return Reflect.ownKeys(object).filter((name) => Object.prototype.propertyIsEnumerable.call(object, name))
}
