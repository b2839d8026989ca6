/**
 * Writes a value out in full, so that two values are deeply and strictly equal when their texts are. The
 * order of properties does not count; that of a `Map` or a `Set` does.
 */
export function show(value: unknown, ancestors: readonly object[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'bigint') return `${String(value)}n`
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value)
  if (ancestors.includes(value)) return `<cycle to level ${String(ancestors.indexOf(value))}>`

  const path = [...ancestors, value]
  const members = ArrayBuffer.isView(value)
    ? []
    : Reflect.ownKeys(value)
        .filter((key) => Object.prototype.propertyIsEnumerable.call(value, key))
        .map((key) => `${show(key)}: ${show(Reflect.get(value, key), path)}`)
  return `${className(value)}${insides(value, path)}{${members.sort().join(', ')}}`
}

function className(object: object): string {
  const prototype = Object.getPrototypeOf(object) as object | null
  if (prototype === null) return '<no prototype>'
  if (!Object.hasOwn(prototype, 'constructor')) return '<replaced prototype>'
  return prototype.constructor.name === 'Object' ? '' : prototype.constructor.name
}

/** What an object holds outside its enumerable properties. */
function insides(object: object, path: readonly object[]): string {
  if (Array.isArray(object)) return `(${String(object.length)})`
  if (ArrayBuffer.isView(object)) {
    return `(${new Uint8Array(object.buffer, object.byteOffset, object.byteLength).join()})`
  }
  if (object instanceof ArrayBuffer) return `(${new Uint8Array(object).join()})`
  if (object instanceof Date) return `(${String(object.getTime())})`
  if (object instanceof Map || object instanceof Set) {
    return `(${Array.from<unknown, string>(object, (item) => show(item, path)).join(', ')})`
  }
  // URLs, regular expressions, errors and many classes with private fields show their state as text.
  const { toString } = object as { toString?: unknown }
  const speaks = typeof toString === 'function' && toString !== Object.prototype.toString
  return speaks ? `(${String(toString.call(object))})` : ''
}
