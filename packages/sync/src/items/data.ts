type Fields = Record<string, unknown>

function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null
}

/** Whether two items are deeply equal, in any order of properties. Where it cannot tell, they differ. */
export function equal(a: unknown, b: unknown, seen: Map<object, object> = new Map()): boolean {
  if (Object.is(a, b)) return true
  if (!isObject(a) || !isObject(b) || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false
  if (seen.get(a) === b) return true
  seen.set(a, b)
  if (a instanceof Date) return Object.is(a.valueOf(), b.valueOf())
  if (a instanceof Map || a instanceof Set) return equal([...a], [...(b as unknown as Set<unknown>)], seen)
  const names = Object.keys(a)
  // Such an object keeps its state out of sight.
  if (names.length === 0 && !isPlain(a) && !ArrayBuffer.isView(a)) return false
  if (names.length !== Object.keys(b).length) return false
  return names.every((name) => Object.hasOwn(b, name) && equal(a[name], b[name], seen))
}

/** Copies plain objects and arrays, so that the caller may go on changing theirs. */
export function snapshot<T>(value: T, copies: Map<object, unknown> = new Map()): T {
  if (!isObject(value) || !isPlain(value)) return value
  if (copies.has(value)) return copies.get(value) as T
  const copy = (Array.isArray(value) ? value.slice() : { ...value }) as Fields
  copies.set(value, copy)
  for (const name of Object.keys(copy)) copy[name] = snapshot(copy[name], copies)
  return copy as T
}

function isPlain(value: object): boolean {
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
}
