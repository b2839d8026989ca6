/** The name of the global class that `prototype` belongs to, in this realm or another (`vm`, Jest, a frame). */
export function builtInName(prototype: object): string | undefined {
  // Fake timers replace the global Date with a subclass of another name.
  if (prototype === Date.prototype) return 'Date'
  const type: unknown = prototype.constructor
  if (typeof type !== 'function' || type.prototype !== prototype) return undefined
  const global: unknown = Reflect.get(globalThis, type.name)
  return type === global || (global && isNative(type)) ? type.name : undefined
}

/** Whether the platform, not a program, supplies this function. */
export function isNative(type: unknown): boolean {
  return /\[native code\]\s*\}$/.test(String(type))
}

/**
 * Names the built-in class of which `value` is a direct instance, such as `'Object'` or `'Date'`.
 *
 * @internal
 */
export function kindOf(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null
  const kind =
    prototype === Object.prototype
      ? 'Object'
      : prototype === Array.prototype
        ? 'Array'
        : prototype && builtInName(prototype)
  // A prototype can be borrowed: `Object.create(Array.prototype)` is no array.
  return kind && (kind === 'Array') === Array.isArray(value) ? kind : undefined
}

/**
 * Says what `value` is without showing it, such as `'a function'` or `'an instance of User'`.
 *
 * @internal
 */
export function describeKind(value: unknown): string {
  if (value === undefined || Number.isNaN(value)) return String(value)
  if (typeof value !== 'object') return `a ${typeof value}`
  const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null
  if (!prototype) return 'an object with no prototype'
  const name = Object.hasOwn(prototype, 'constructor') && prototype.constructor?.name
  return name ? `an instance of ${name}` : 'an object with a prototype of its own'
}
