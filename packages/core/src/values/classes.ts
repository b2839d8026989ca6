import { checkOptionNames, invalidOption } from '../errors/invalid-option.js'
import { RxstashError } from '../errors/rxstash-error.js'
import { storedKind } from './built-ins.js'
import { prototypeChainOf } from './hidden-state.js'
import { TEMPORAL_CLASSES } from './temporal.js'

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

/**
 * Classes by the name under which they are stored. Of two names for one class, the first is written. A polyfill's
 * `Temporal` stands for all the classes in it.
 */
export type Classes = Readonly<Record<string, Constructor | ClassCodec | { readonly Instant: Constructor }>>

/** The options of the converters that keep classes. */
export interface ClassOptions {
  /**
   * Classes whose instances come back as instances, such as `{ User, Money: { type: Money, encode, decode } }`.
   * A bare class is restored from its public fields, and from the state of an `Error`, a `Map` or another built-in
   * that it extends, without calling its constructor. Default: none.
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
  /** The built-in class with a stored form that it extends, or the Temporal class that it imitates. */
  readonly base?: string
  /** Whether it has state that cannot be seen. */
  readonly opaque?: boolean
}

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
    for (const [name, entry] of Object.entries(classes as Classes).flatMap(withoutNamespace)) {
      const registration = register(name, entry)
      this.byName.set(name, registration)
      const { prototype, codec } = registration
      const isBuiltIn = !codec && storedKind(prototype) !== undefined
      if (!isBuiltIn && !this.byPrototype.has(prototype)) this.byPrototype.set(prototype, registration)
    }
  }
}

/** Whether `name` may name a class. Such a name is also safe to show in a message. */
export function isClassName(name: string): boolean {
  return /^[\p{ID_Continue}$./@-]{1,100}$/u.test(name)
}

function withoutNamespace([name, entry]: [string, unknown]): [string, unknown][] {
  const members = Object(entry) as Record<string, unknown>
  if (isClass(entry) || !TEMPORAL_CLASSES.every((member) => isClass(members[member]))) return [[name, entry]]
  return TEMPORAL_CLASSES.map((member) => [`${name}.${member}`, members[member]])
}

function register(name: string, entry: unknown): Registration {
  if (!isClassName(name)) throw invalidOption('A name in classes', '1 to 100 letters, digits or _$./@-', name)
  if (isClass(entry)) {
    const { base, hidden, isCertain } = prototypeChainOf(entry.prototype)
    if (!hidden || !isCertain) return { name, prototype: entry.prototype, base, opaque: hidden !== undefined }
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
