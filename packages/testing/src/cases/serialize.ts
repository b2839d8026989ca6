import { isInstance } from '@rxstash/core/adapter'

/**
 * Writes a value out in full, so that two values are deeply and strictly equal when their texts are. The
 * order of properties does not count; that of a `Map` or a `Set` does.
 *
 * @param plainJson - Takes `-0` for `0`, and leaves out the properties of objects that are `undefined`.
 */
export function serialize(value: unknown, plainJson = false, ancestors: readonly object[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'bigint') return `${String(value)}n`
  if (typeof value !== 'object' || value === null)
    return Object.is(value, -0) && !plainJson ? '-0' : String(value)
  if (ancestors.includes(value)) return `<cycle to level ${String(ancestors.indexOf(value))}>`

  const path = [...ancestors, value]
  const serializePart = (part: unknown): string => serialize(part, plainJson, path)
  const dropsUndefined = plainJson && !Array.isArray(value)
  const members = ArrayBuffer.isView(value)
    ? []
    : Reflect.ownKeys(value)
        .filter((key) => Object.prototype.propertyIsEnumerable.call(value, key))
        .filter((key) => !dropsUndefined || Reflect.get(value, key) !== undefined)
        .map((key) => `${serialize(key)}: ${serializePart(Reflect.get(value, key))}`)
  return `${className(value)}${internalState(value, serializePart)}{${members.sort().join(', ')}}`
}

function className(object: object): string {
  const prototype = Object.getPrototypeOf(object) as object | null
  if (prototype === null) return '<no prototype>'
  if (!Object.hasOwn(prototype, 'constructor')) return '<replaced prototype>'
  return prototype.constructor.name === 'Object' ? '' : prototype.constructor.name
}

/** What an object holds outside its enumerable properties. */
function internalState(object: object, serializePart: (part: unknown) => string): string {
  if (Array.isArray(object)) return `(${String(object.length)})`
  if (ArrayBuffer.isView(object)) {
    return `(${new Uint8Array(object.buffer, object.byteOffset, object.byteLength).join()})`
  }
  if (isInstance(object, 'ArrayBuffer')) return `(${new Uint8Array(object).join()})`
  if (isInstance(object, 'Date')) return `(${String(object.getTime())})`
  if (isInstance(object, 'Map') || isInstance(object, 'Set')) {
    return `(${Array.from<unknown, string>(object, serializePart).join(', ')})`
  }
  // URLs, regular expressions, errors and many classes with private fields show their state as text.
  const { toString } = object as { toString?: unknown }
  const hasOwnText = typeof toString === 'function' && toString !== Object.prototype.toString
  return hasOwnText ? `(${String(toString.call(object))})` : ''
}
