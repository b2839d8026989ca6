import { MAX_DEPTH, type Path, tooDeep } from '../errors/unstorable.js'
import { bytesOf, equalBytes } from '../runtime/bytes.js'
import { isInstance } from '../runtime/is-instance.js'
import { isPlainObject } from '../runtime/plain-object.js'
import { kindOf } from './kinds.js'
import { visibleState } from './visible-state.js'

const MAX_LISTED_BYTES = 2 ** 16

/**
 * The path to the first part in which two values differ, or `undefined` if they are deeply equal. Instances
 * of a program's classes, and Blobs, always differ, since they hide their state, unless it is `lenient`. That is
 * for round trips, which may also turn `-0` into `0` and drop `undefined` properties, as JSON does, and give an
 * error another stack.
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

    if (ArrayBuffer.isView(left) || isInstance(left, 'ArrayBuffer')) {
      if (!equalBytes(bytesOf(left), bytesOf(right as typeof left))) return false
      // Listing its properties makes a string for each element, so a long one is not shown to be equal.
      if (lenient || left.byteLength > MAX_LISTED_BYTES) return lenient
    } else if (!equalInsides(left, right)) return false
    const hiddenToo = !lenient && !isPlainObject(left) && !Array.isArray(left)
    for (const name of new Set([...ownKeys(left, hiddenToo), ...ownKeys(right, hiddenToo)])) {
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
    const isTemporal = Object.prototype.toString.call(left).includes(' Temporal.')
    if (!lenient && !kindOf(left) && !isTemporal) return false
    if (Array.isArray(left)) return left.length === (right as unknown[]).length
    const state = visibleState(left)
    return state ? equal(state, visibleState(right)) : lenient && equal(appearance(left), appearance(right))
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

/** All that can be seen of an object whose state is hidden. */
function appearance(object: object): unknown {
  const primitive: unknown = object.valueOf()
  return [isObject(primitive) ? (object as URL).toString() : primitive, (object as Blob).size]
}

function ownKeys(object: object, hiddenToo: boolean): (string | symbol)[] {
  if (hiddenToo) return Object.getOwnPropertyNames(object)
  return Reflect.ownKeys(object).filter((name) => Object.prototype.propertyIsEnumerable.call(object, name))
}
