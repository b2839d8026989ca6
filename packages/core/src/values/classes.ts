import { checkOptionNames, invalidOption } from '../errors/invalid-option.js'
import { RxstashError } from '../errors/rxstash-error.js'
import { builtInName, isNative } from './kinds.js'

/** A class, even one whose constructor is private. */
export interface Constructor<T = unknown> {
  /** What its instances inherit from. */
  readonly prototype: T
}

/** How to store a class whose state is not all in public fields. */
export interface ClassCodec<T = unknown, Stored = unknown> {
  /** The class. Each subclass needs its own entry. */
  readonly type: Constructor<T>
  /** Returns the whole state of `instance`, as any value that the converter can store. */
  encode(instance: T): Stored
  /** Returns a new instance, equal to the one that was encoded. */
  decode(stored: Stored): T
}

/** Classes by the name under which they are stored. Of two names for one class, the first is written. */
export type Classes = Readonly<Record<string, Constructor | ClassCodec>>

/** The options of the converters that keep classes. */
export interface ClassOptions {
  /**
   * Classes whose instances come back as instances, such as `{ User, Money: { type: Money, encode, decode } }`.
   * A bare class is restored from its public fields, without calling its constructor. Default: none.
   */
  readonly classes?: Classes | undefined
}

/**
 * A class as the registry holds it. Without a codec, its fields are stored.
 *
 * @internal
 */
export interface Registration {
  /** The stored name. */
  readonly name: string
  /** The prototype of its direct instances. */
  readonly prototype: object
  /** The user's own functions, if any. */
  readonly codec?: ClassCodec
}

/** A use of `#field`, as written or as TypeScript, Babel, SWC and esbuild compile it for older targets. */
const PRIVATE_FIELD = /[\w$)\]?]\.#[\p{ID_Start}_$]|_class_?private_?field|__private(?:Add|Get|Set)/iu

/**
 * The classes of one converter.
 *
 * @internal
 */
export class ClassRegistry {
  /** For decoding. */
  readonly byName: Map<string, Registration> = new Map()
  /** For encoding. */
  readonly byPrototype: Map<unknown, Registration> = new Map()

  /** Checks the options that were given to the function named `owner`. */
  constructor(owner: string, options: ClassOptions) {
    checkOptionNames(owner, options, ['classes'])
    const { classes = {} }: { classes?: unknown } = options
    if (Object.prototype.toString.call(classes) !== '[object Object]') {
      throw invalidOption('classes', 'an object of classes by name, such as { User }', classes)
    }
    for (const [name, entry] of Object.entries(classes as Classes)) {
      const registration = register(name, entry)
      this.byName.set(name, registration)
      if (!this.byPrototype.has(registration.prototype))
        this.byPrototype.set(registration.prototype, registration)
    }
  }
}

/** Whether `name` may name a class. Such a name is also safe to show in a message. */
export function isClassName(name: string): boolean {
  return /^[\p{ID_Continue}$./@-]{1,100}$/u.test(name)
}

function register(name: string, entry: unknown): Registration {
  if (!isClassName(name)) throw invalidOption('A name in classes', '1 to 100 letters, digits or _$./@-', name)
  if (isClass(entry)) {
    const hidden = hiddenState(entry.prototype)
    if (!hidden) return { name, prototype: entry.prototype }
    const message = `classes.${name} ${hidden}, which would be lost. Register it as { type, encode, decode }.`
    throw new RxstashError('INVALID_OPTION', message)
  }
  const { type, encode, decode } = (entry ?? {}) as Record<string, unknown>
  if (!isClass(type) || typeof encode !== 'function' || typeof decode !== 'function') {
    throw invalidOption(`classes.${name}`, 'a class, or { type, encode, decode }', entry)
  }
  return { name, prototype: type.prototype, codec: entry as ClassCodec }
}

function isClass(type: unknown): type is { prototype: object } {
  return typeof type === 'function' && typeof type.prototype === 'object'
}

/** Says what state the class, or one that it extends, keeps outside its fields. */
function hiddenState(prototype: object | null): string | undefined {
  if (!prototype) return undefined
  const builtIn = builtInName(prototype)
  if (builtIn === 'Object') return undefined
  if (builtIn && isNative(prototype.constructor)) return `has the inner state of ${builtIn}`
  if (PRIVATE_FIELD.test(String(prototype.constructor))) return 'has #private members'
  return hiddenState(Object.getPrototypeOf(prototype) as object | null)
}
