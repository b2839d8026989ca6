import { MAX_DEPTH, type Path, tooDeep } from '../errors/unstorable.js'
import { equalBytes } from '../runtime/bytes.js'
import { isInstance } from '../runtime/is-instance.js'
import { isPlainObject } from '../runtime/plain-object.js'
import { kindOf } from './kinds.js'
import { temporalKind } from './temporal.js'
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

    if (!equalInsides(left, right)) return false
    // Listing the keys of binary data makes a string for each element, so a long one is not shown to be equal.
    if (ArrayBuffer.isView(left) && (lenient || left.byteLength > MAX_LISTED_BYTES)) return lenient
    const hiddenToo = !lenient && isInstance(left, 'Error')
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
    if (!lenient && !kindOf(left) && !temporalKind(Object.getPrototypeOf(left) as object)) return false
    const state = visibleState(left)
    if (!state) return lenient && equal(appearance(left), appearance(right))
    const other = visibleState(right) ?? []
    if (ArrayBuffer.isView(state)) return equalBytes(state as Uint8Array, other as Uint8Array)
    const isCollection = Symbol.iterator in left && !Array.isArray(left)
    return (
      state.length === other.length &&
      Array.from(state).every((part, index) =>
        isCollection ? equalAt(index, part, other[index]) : equal(part, other[index]),
      )
    )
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
  const blob = object as File
  if (/^(?:Blob|File)$/.test(kindOf(object) ?? ''))
    return [blob.size, blob.type, blob.name, blob.lastModified].join()
  const primitive: unknown = object.valueOf()
  return isObject(primitive) ? (object as URL).toString() : primitive
}

function ownKeys(object: object, hiddenToo: boolean): (string | symbol)[] {
  // Node keeps the state of some built-ins under symbols.
  const hasOwnSymbols = Symbol.toStringTag in object && kindOf(object) && !isPlainObject(object)
  return Reflect.ownKeys(object).filter((name) =>
    typeof name === 'symbol' && hasOwnSymbols
      ? false
      : hiddenToo || Object.prototype.propertyIsEnumerable.call(object, name),
  )
}
