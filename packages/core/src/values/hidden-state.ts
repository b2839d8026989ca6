// Finds the state that a class keeps outside its fields. Restored from its fields alone, it would be an empty shell.
import { storedKind } from './built-ins.js'
import { builtInName, isNative } from './kinds.js'
import { temporalKind } from './temporal.js'

/** What a class and those that it extends hold besides fields. */
export interface PrototypeChain {
  /** The built-in class with a stored form that it extends, or the Temporal class that it imitates. */
  readonly base?: string
  /** Says what state cannot be stored, such as `'has #private members'`. */
  readonly hidden?: string
  /** Whether `hidden` is so on every platform. A class of the web may be native on one and a polyfill on another. */
  readonly isCertain?: boolean
}

/** A use of `#field`, as written or as TypeScript, Babel, SWC and esbuild compile it for older targets. */
const PRIVATE_FIELD = /[\w$)\]?]\.#[\p{ID_Start}_$]|_class_?private_?field|__private(?:Add|Get|Set)/iu

export function prototypeChainOf(own: object): PrototypeChain {
  for (const prototype of chainOf(own)) {
    const temporal = temporalKind(prototype)
    if (temporal)
      return prototype === own ? { base: temporal } : { hidden: `has the inner state of ${temporal}` }
    const base = storedKind(prototype)
    if (base) return { base }
    const type: unknown = prototype.constructor
    if (typeof type !== 'function' || type.prototype !== prototype) continue
    const global = builtInName(prototype)
    const hidden = `has the inner state of ${type.name}`
    if (isNative(type)) return { hidden, isCertain: global !== undefined }
    if (PRIVATE_FIELD.test(String(type))) return { hidden: 'has #private members', isCertain: true }
    // Node writes many built-ins in JavaScript. Unlike a program's own globals, they are not enumerable.
    if (global && !Object.prototype.propertyIsEnumerable.call(globalThis, global)) return { hidden }
  }
  return {}
}

/** Whether an instance has no fields, and yet a getter knows more of it than of a blank one, as through a WeakMap. */
export function hidesState(instance: object): boolean {
  if (Object.keys(instance).length > 0) return false
  const own = Object.getPrototypeOf(instance) as object
  const blank = Object.create(own) as object
  return chainOf(own).some((prototype) =>
    Object.entries(Object.getOwnPropertyDescriptors(prototype)).some(
      ([name, property]) => 'get' in property && typeOfMember(instance, name) !== typeOfMember(blank, name),
    ),
  )
}

function typeOfMember(object: object, name: string): string {
  try {
    const member: unknown = Reflect.get(object, name)
    // A platform's getter may reject instead of throwing.
    if (member instanceof Promise) member.catch(() => undefined)
    return typeof member
  } catch {
    return 'thrown'
  }
}

/** `prototype` and those that it inherits from, short of `Object.prototype`. */
function chainOf(prototype: object | null): object[] {
  if (!prototype || builtInName(prototype) === 'Object') return []
  return [prototype, ...chainOf(Object.getPrototypeOf(prototype) as object | null)]
}
