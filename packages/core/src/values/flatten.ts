import { MAX_DEPTH } from '../errors/unstorable.js'
import { type Binary, bytesOf } from '../runtime/bytes.js'
import { addedProperty, isBinaryKind } from './binary.js'
import type { ClassRegistry, Registration } from './classes.js'
import { describeKind, kindOf } from './kinds.js'
import { symbolKey, Trail } from './trail.js'

/**
 * How deep the result of {@link flatten} can nest: a tag adds levels of its own.
 *
 * @internal
 */
export const MAX_FLAT_DEPTH: number = 3 * MAX_DEPTH + 3

/**
 * What a format writes for each part of a value. Whatever it has no form for, it writes as a tag.
 *
 * @internal
 */
export interface Dialect {
  /** Writes a value that `revive` rebuilds from `name` and `payload`. */
  tag(name: string, payload: unknown): unknown
  /** Writes a string. */
  string(value: string): unknown
  /** Writes a number, a bigint or `undefined`. */
  scalar(value: number | bigint | undefined): unknown
  /** Writes a valid date. */
  date(value: Date): unknown
  /** Writes bytes, as a value of the class `kind`. */
  binary(kind: string, bytes: Uint8Array): unknown
  /** Whether the format's own objects can have this key. */
  allowsKey(key: string): boolean
  /** Writes an object whose keys are all allowed and whose members are already written. */
  object(members: Record<string, unknown>): unknown
}

/**
 * Copies `value` into a tree that `dialect`'s format can hold, or throws with the path of a part that it cannot.
 *
 * @internal
 */
export function flatten(value: unknown, dialect: Dialect, classes: ClassRegistry): unknown {
  return new Flattener(dialect, classes).any(value)
}

/** Whether `value` is of a built-in class that has a stored form, and does not merely borrow its prototype. */
function isKept(value: object, kind: string): boolean {
  try {
    if (kind === 'Date') return typeof Date.prototype.getTime.call(value) === 'number'
    if (kind === 'Map' || kind === 'Set') return (value as Set<unknown>).size >= 0
    if (kind === 'RegExp') return (value as RegExp).source !== ''
    if (kind === 'URL') return (value as URL).href !== ''
    return isBinaryKind(kind) && (value as Binary).byteLength >= 0
  } catch {
    return false
  }
}

class Flattener {
  private readonly trail = new Trail()

  constructor(
    private readonly dialect: Dialect,
    private readonly classes: ClassRegistry,
  ) {}

  any(value: unknown): unknown {
    if (typeof value === 'string') return this.dialect.string(value)
    if (typeof value === 'number' || typeof value === 'bigint' || value === undefined) {
      return this.dialect.scalar(value)
    }
    if (typeof value === 'boolean' || value === null) return value
    if (typeof value !== 'object')
      this.trail.refuse(`is ${describeKind(value)}`, 'Leave it out of the value.')

    const kind = kindOf(value)
    if (kind === 'Object') return this.fields(value)
    if (kind === 'Array') return this.array(value as unknown[])
    const prototype: unknown = Object.getPrototypeOf(value)
    if (prototype === null) return this.dialect.tag('NullObject', this.fields(value))
    const registration = this.classes.byPrototype.get(prototype)
    if (registration) return this.instance(value, registration)
    return this.builtIn(value, kind ?? '')
  }

  private array(array: unknown[]): unknown[] {
    this.trail.enterArray(array)
    const items: unknown[] = []
    for (let index = 0; index < array.length; index++) {
      this.trail.at(index)
      items.push(this.any(array[index]))
    }
    this.trail.leave()
    return items
  }

  private fields(object: object): unknown {
    const { dialect, trail } = this
    trail.enter(object)
    // Spreading reads each getter once, and keeps an own `__proto__` as a plain property.
    const members: Record<string, unknown> = { ...object }
    let allowed = true
    for (const key in members) {
      if (!Object.prototype.hasOwnProperty.call(members, key)) continue
      allowed &&= dialect.allowsKey(key)
      trail.at(key)
      const member = members[key]
      const flat = this.any(member)
      if (flat !== member) members[key] = flat
    }
    trail.leave()
    if (allowed) return dialect.object(members)
    return dialect.tag(
      'Object',
      Object.entries(members).flatMap(([key, member]) => [dialect.string(key), member]),
    )
  }

  private instance(instance: object, { name, codec }: Registration): unknown {
    if (!codec) {
      if (Object.getOwnPropertyNames(instance).length > Object.keys(instance).length) {
        this.trail.refuse(
          'has fields that are not enumerable',
          `Register ${name} as { type, encode, decode }.`,
        )
      }
      return this.dialect.tag(`class:${name}`, this.fields(instance))
    }
    this.trail.enterOpaque(instance)
    this.trail.at('encode()')
    const payload = this.any(codec.encode(instance))
    this.trail.leave()
    return this.dialect.tag(`class:${name}`, payload)
  }

  private builtIn(value: object, kind: string): unknown {
    const { dialect, trail } = this
    if (!isKept(value, kind)) {
      trail.refuse(
        `is ${describeKind(value)}`,
        "Register its class in the converter's classes option, or store plain data.",
      )
    }
    if (kind === 'Map' || kind === 'Set') return dialect.tag(kind, this.collection(value, kind))
    if (isBinaryKind(kind)) {
      this.checkLeaf(value, addedProperty(kind, value as Binary))
      return dialect.binary(kind, bytesOf(value as Binary))
    }
    this.checkLeaf(value, Object.keys(value)[0])
    if (kind === 'URL') return dialect.tag(kind, (value as URL).href)
    if (kind === 'RegExp') {
      const { source, flags, lastIndex } = value as RegExp
      if (typeof lastIndex !== 'number')
        trail.refuse('has a lastIndex that is not a number', 'Reset it to 0.')
      return dialect.tag(kind, [dialect.string(source), flags, dialect.scalar(lastIndex)])
    }
    if (Number.isNaN((value as Date).getTime())) trail.refuse('is an invalid Date', 'Store null instead.')
    return dialect.date(value as Date)
  }

  /** Refuses properties that were added to a value that is stored whole. */
  private checkLeaf(leaf: object, added: string | undefined): void {
    const key = added ?? symbolKey(leaf)
    if (key === undefined) return
    this.trail.enterOpaque(leaf)
    this.trail.refuseProperty(key)
  }

  /** Lists a set's members, or a map's keys and values in turn. */
  private collection(collection: object, kind: 'Map' | 'Set'): unknown[] {
    const { trail } = this
    trail.enter(collection)
    trail.refuseProperty(Object.keys(collection)[0])
    const items: unknown[] = []
    let index = 0
    for (const [key, member] of (collection as Map<unknown, unknown>).entries()) {
      // A map's keys are stored data, so a path gives the position of an entry instead.
      trail.at(index++)
      items.push(this.any(key))
      if (kind === 'Map') items.push(this.any(member))
    }
    trail.leave()
    return items
  }
}
