import { kindOf } from './kinds.js'

/**
 * A deep copy of a value that no converter takes, with its functions shared. It gives nothing if the value holds
 * anything but objects, arrays and dates, since an instance of a class may have state that cannot be seen.
 */
export function copyPlainData(value: unknown): { readonly value: unknown } | undefined {
  const copies = new Map<object, object>()
  function copyOf(part: unknown): unknown {
    if (typeof part !== 'object' || part === null) return part
    const kind = kindOf(part)
    const blank =
      kind === 'Object' ? {} : kind === 'Array' ? [] : kind === 'Date' ? new Date(+part) : undefined
    if (!copies.has(part) && blank) copies.set(part, blank)
    return copies.get(part)
  }

  const root = copyOf(value)
  if (root === undefined) return undefined
  // The map grows while it is walked, so no depth overflows the stack.
  for (const [original, copy] of copies) {
    for (const name of Reflect.ownKeys(original)) {
      const property = Object.getOwnPropertyDescriptor(original, name) as PropertyDescriptor
      const part = copyOf(property.value)
      if (!('value' in property) || (part === undefined && property.value !== undefined)) return undefined
      Object.defineProperty(copy, name, { ...property, value: part })
    }
  }
  return { value: root }
}
