// Comparing and copying items, for every kind of value that the converters keep.
import { isInstance, kindOf, visibleState } from '@rxstash/core/adapter'

type Fields = Record<string, unknown>
type Binary = ArrayBuffer | ArrayBufferView

/** Whether two items are deeply equal, in any order of properties. A class is judged by its public fields. */
export function equal(a: unknown, b: unknown, seen: Map<object, object> = new Map()): boolean {
  if (Object.is(a, b)) return true
  if (!isObject(a) || !isObject(b) || classOf(a) !== classOf(b)) return false
  if (seen.get(a) === b) return true
  seen.set(a, b)
  if (isBinary(a)) return equalBytes(bytesOf(a), bytesOf(b as unknown as Binary))
  const state = visibleState(a)
  if (state && !equal(state, visibleState(b), seen)) return false
  const names = Object.keys(a)
  // Such an object keeps its state out of sight.
  if (!state && (names.length === 0 || isBlob(a)) && !isPlain(a)) return false
  if (names.length !== Object.keys(b).length) return false
  return names.every((name) => Object.hasOwn(b, name) && equal(a[name], b[name], seen))
}

/** A deep copy, so that the caller may go on changing theirs. Errors and instances of the user's classes are shared. */
export function snapshot<T>(value: T, copies: Map<object, unknown> = new Map()): T {
  if (!isObject(value)) return value
  if (copies.has(value)) return copies.get(value) as T
  if (!isPlain(value) || (Array.isArray(value) && kindOf(value) !== 'Array'))
    return (kindOf(value) ? snapshotBuiltIn(value, copies) : value) as T
  const copy = (Array.isArray(value) ? Object.assign(value.slice(), value) : { ...value }) as Fields
  if (Object.getPrototypeOf(value) === null) Object.setPrototypeOf(copy, null)
  copies.set(value, copy)
  for (const name of Object.keys(copy)) copy[name] = snapshot(copy[name], copies)
  return copy as T
}

function snapshotBuiltIn(value: object, copies: Map<object, unknown>): object {
  if (isInstance(value, 'ArrayBuffer')) return value.slice(0)
  if (isInstance(value, 'DataView')) return new DataView(bytesOf(value).slice().buffer)
  // A Buffer's own `slice` makes no copy.
  if (ArrayBuffer.isView(value)) return Uint8Array.prototype.slice.call(value)
  // A copy would lack the added properties.
  if (Object.keys(value).length > 0) return value
  if (isInstance(value, 'Date')) return new Date(value)
  if (isInstance(value, 'URL')) return new URL(value)
  if (kindOf(value) === 'Headers') return new Headers(value as Headers)
  if (kindOf(value) === 'URLSearchParams') return new URLSearchParams(value as URLSearchParams)
  if (!(isInstance(value, 'Map') || isInstance(value, 'Set'))) return value
  const copy = isInstance(value, 'Map') ? new Map() : new Set()
  copies.set(value, copy)
  for (const [key, member] of snapshot<[unknown, unknown][]>([...value.entries()], copies)) {
    if (copy instanceof Map) copy.set(key, member)
    else copy.add(member)
  }
  return copy
}

function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null
}

function isPlain(value: object): boolean {
  const type = classOf(value)
  return type === 'Object' || type === null || Array.isArray(value)
}

/** The prototype, but one answer for the built-in classes of every realm. */
function classOf(value: object): unknown {
  return kindOf(value) ?? Object.getPrototypeOf(value)
}

function isBlob(value: object): boolean {
  return typeof Blob === 'function' && value instanceof Blob
}

function isBinary(value: object): value is Binary {
  return isInstance(value, 'ArrayBuffer') || ArrayBuffer.isView(value)
}

function bytesOf(value: Binary): Uint8Array {
  if (!ArrayBuffer.isView(value)) return new Uint8Array(value)
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
}

function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index])
}
