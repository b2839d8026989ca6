import { MAX_DEPTH } from '../errors/unstorable.js'
import { bytesOfBlob } from './blob-bytes.js'
import {
  addedProperties,
  disguisedBlobKind,
  type Family,
  familyOf,
  hasOwnSymbols,
  stateOf,
  storedKind,
} from './built-ins.js'
import type { ClassRegistry, Registration } from './classes.js'
import { errorProperties } from './errors.js'
import { globalClass } from './global-class.js'
import { hidesState } from './hidden-state.js'
import { describeKind, kindOf } from './kinds.js'
import { isUndiciBrand, type NodeErrorState, nodeErrorState } from './node-errors.js'
import { OPAQUE_REMEDY, refusalOfClass, withCodecRemedy } from './refusals.js'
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
  /** Writes the content of a Blob. Without this, the bytes that were read beforehand are written. */
  blob?(value: object): unknown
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
  const flattener = new Flattener(dialect, classes)
  const flat = flattener.any(value)
  if (flattener.unreadBlob) throw flattener.unreadBlob.refusal
  return flat
}

class Flattener {
  /** It is refused last, since reading it would not help a value that has another fault. */
  unreadBlob: { readonly refusal: unknown } | undefined
  readonly #dialect: Dialect
  readonly #classes: ClassRegistry
  readonly #trail: Trail = new Trail()

  constructor(dialect: Dialect, classes: ClassRegistry) {
    this.#dialect = dialect
    this.#classes = classes
  }

  any(value: unknown): unknown {
    if (typeof value === 'string') return this.#dialect.string(value)
    if (typeof value === 'number' || typeof value === 'bigint' || value === undefined) {
      return this.#dialect.scalar(value)
    }
    if (typeof value === 'boolean' || value === null) return value
    if (typeof value !== 'object')
      this.#trail.refuse(`is ${describeKind(value)}`, 'Leave it out of the value.')

    const kind = kindOf(value)
    if (kind === 'Object') return this.#fields(value)
    if (kind === 'Array') return this.#array(value as unknown[])
    const prototype = Object.getPrototypeOf(value) as object | null
    if (prototype === null) {
      if ((JSON as { isRawJSON?(value: unknown): boolean }).isRawJSON?.(value))
        this.#trail.refuse('is raw JSON', 'Store its text instead.')
      return this.#dialect.tag('NullObject', this.#fields(value))
    }
    const registration = this.#classes.byPrototype.get(prototype)
    if (registration) return this.#instance(value, registration)
    const stored = storedKind(prototype) ?? disguisedBlobKind(value)
    if (stored) return this.#builtIn(value, stored)
    const state = nodeErrorState(value)
    return state ? this.#nodeError(value as Error, state) : this.#trail.refuse(...refusalOfClass(value))
  }

  #nodeError(error: Error, state: NodeErrorState): unknown {
    const trail = this.#trail
    trail.enterOpaque(error)
    trail.refuseProperty(
      Object.getOwnPropertySymbols({ ...(error as object) }).find((symbol) => !isUndiciBrand(symbol)),
    )
    const properties = this.#properties(error, errorProperties(error))
    trail.leave()
    return this.#dialect.tag('Extended', ['NodeError', [...state], ...properties])
  }

  #array(array: unknown[]): unknown {
    if (this.#trail.enterItems(array) !== undefined) {
      this.#trail.leave()
      return this.#builtIn(array, 'Array')
    }
    const items: unknown[] = []
    for (let index = 0; index < array.length; index++) {
      this.#trail.at(index)
      items.push(this.any(array[index]))
    }
    this.#trail.leave()
    return items
  }

  #fields(object: object): unknown {
    const dialect = this.#dialect
    const trail = this.#trail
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

  #instance(instance: object, registration: Registration): unknown {
    const trail = this.#trail
    const { name, codec, base } = registration
    if (codec) {
      trail.enterOpaque(instance)
      trail.at('encode()')
      const payload = this.any(codec.encode(instance))
      trail.leave()
      return this.#dialect.tag(`class:${name}`, payload)
    }
    if (base) {
      try {
        return this.#builtIn(instance, base, registration)
      } catch (error) {
        throw withCodecRemedy(error, name)
      }
    }
    if (Object.getOwnPropertyNames(instance).length > Object.keys(instance).length)
      trail.refuse('has fields that are not enumerable', `Register ${name} as { type, encode, decode }.`)
    if (registration.opaque || hidesState(instance))
      trail.refuse(`is ${describeKind(instance)}, whose state cannot be seen`, OPAQUE_REMEDY)
    return this.#dialect.tag(`class:${name}`, this.#fields(instance))
  }

  /** Writes an instance of the built-in class `kind`, or of a registered class that extends or imitates it. */
  #builtIn(value: object, kind: string, registration?: Registration): unknown {
    const dialect = this.#dialect
    const trail = this.#trail
    const family = familyOf(kind) as Family
    const subclass = family === 'temporal' ? undefined : registration?.name
    let names: string[]
    let state: unknown
    try {
      names = addedProperties(kind, family, value, subclass !== undefined)
      const mayOverride = family !== 'temporal' && (subclass !== undefined || names.length > 0)
      state = stateOf(kind, family, value, mayOverride ? (globalClass(kind)?.prototype as object) : value)
    } catch {
      this.#trail.refuse(
        `is ${describeKind(value)}, but its state cannot be read`,
        'Store plain data instead.',
      )
    }
    if (family === 'pattern' && typeof (value as RegExp).lastIndex !== 'number')
      trail.refuse('has a lastIndex that is not a number', 'Reset it to 0.')

    const symbol = hasOwnSymbols(kind) ? undefined : symbolKey(value)
    const isBare = subclass === undefined && names.length === 0 && symbol === undefined
    if (isBare && family === 'binary') return dialect.binary(kind, state as Uint8Array)
    if (isBare && family === 'date' && !Number.isNaN(state)) return dialect.date(value as Date)

    const holdsValues = family === 'array' || family === 'collection'
    let payload = holdsValues ? undefined : this.#leaf(family, value, state)
    const tag = tagOf(kind, family, registration)
    if (isBare && !holdsValues) return dialect.tag(tag, payload)

    if (family === 'array') trail.enterItems(value as unknown[])
    else trail.enterOpaque(value)
    trail.refuseProperty(symbol)
    if (holdsValues) payload = this.#members(state as Iterable<[unknown, unknown]>, kind)
    const parts = isBare ? undefined : [tag, payload, ...this.#properties(value, names)]
    trail.leave()
    if (!parts) return dialect.tag(tag, payload)
    return dialect.tag('Extended', subclass === undefined ? parts : [...parts, subclass])
  }

  /** Writes a state that holds no further values. */
  #leaf(family: Family, value: object, state: unknown): unknown {
    if (family === 'binary') return this.#dialect.binary('Uint8Array', state as Uint8Array)
    if (family === 'date')
      return Number.isNaN(state) ? 'Invalid Date' : new Date(state as number).toISOString()
    if (!Array.isArray(state)) return this.any(state)
    const parts = state.map((part) => this.any(part))
    return family === 'blob' ? [this.#blob(value as Blob), ...parts] : parts
  }

  #blob(blob: Blob): unknown {
    if (this.#dialect.blob) return this.#dialect.blob(blob)
    const bytes = bytesOfBlob(blob, this.#trail)
    if (!('refusal' in bytes)) return this.#dialect.binary('Uint8Array', bytes)
    this.unreadBlob ??= bytes
    return null
  }

  /** Lists the members of an array or a set, or else keys and values in turn. */
  #members(entries: Iterable<[unknown, unknown]>, kind: string): unknown[] {
    const hasKeys = kind !== 'Array' && kind !== 'Set'
    const items: unknown[] = []
    let index = 0
    for (const [key, member] of entries) {
      // A map's keys are stored data, so a path gives the position of an entry instead.
      this.#trail.at(index++)
      if (hasKeys) items.push(this.any(key))
      items.push(this.any(member))
    }
    return items
  }

  /** Lists names and values in turn: those of the enumerable properties, and those of the others. */
  #properties(object: object, names: readonly string[]): [unknown[], unknown[]] {
    const shown: unknown[] = []
    const hidden: unknown[] = []
    for (const name of names) {
      this.#trail.at(name)
      const list = Object.prototype.propertyIsEnumerable.call(object, name) ? shown : hidden
      list.push(this.#dialect.string(name), this.any(Reflect.get(object, name)))
    }
    return [shown, hidden]
  }
}

function tagOf(kind: string, family: Family, registration: Registration | undefined): string {
  if (family === 'temporal' && registration) return `class:${registration.name}`
  // The names of these classes are the tags of primitives.
  return family === 'boxed' ? `Boxed${kind}` : kind
}
