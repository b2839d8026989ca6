import { RxstashError } from '../errors/rxstash-error.js'
import { familyOf } from './built-ins.js'
import { type ClassRegistry, isClassName, type Registration } from './classes.js'
import { type GlobalClass, globalClass } from './global-class.js'
import { check, isFields, list, pairs, text } from './payloads.js'
import { reviveBuiltIn } from './revive-built-in.js'
import { isTemporalKind, makeTemporal } from './temporal.js'
import { undecodable } from './undecodable.js'

/**
 * Rebuilds the value of one tag.
 *
 * @param payload - Already revived. Binary data is a `Uint8Array` that has its buffer to itself.
 * @internal
 */
export function revive(name: string, payload: unknown, classes: ClassRegistry): unknown {
  if (name.startsWith('class:')) return reviveInstance(name.slice('class:'.length), payload, classes)
  if (name === 'Extended') return reviveExtended(payload, classes)
  // Where the platform has no Temporal, a polyfill in `classes` reads what another platform wrote.
  if (isTemporalKind(name) && !globalClass(name)) return reviveInstance(name, payload, classes)
  try {
    return reviveBuiltIn(name, payload)
  } catch {
    throw malformed()
  }
}

/** A built-in with properties of its own, or an instance of a registered class that extends one. */
function reviveExtended(payload: unknown, classes: ClassRegistry): unknown {
  const [tag, state, shown, hidden, subclass] = Array.isArray(payload) ? (payload as unknown[]) : []
  if (typeof tag !== 'string' || tag === 'Extended') throw malformed()
  const object = revive(tag, state, classes) as object
  const prototype = typeof subclass === 'string' ? subclassPrototype(subclass, tag, classes) : undefined
  try {
    check(list(payload).length === (prototype ? 5 : 4) && typeof object === 'object')
    // Defined, not assigned, so that no setter runs.
    for (const properties of [hidden, shown]) {
      for (const [name, value] of pairs(properties)) {
        const enumerable = properties === shown
        Object.defineProperty(object, text(name), { value, enumerable, writable: true, configurable: true })
      }
    }
    return prototype ? Object.setPrototypeOf(object, prototype) : object
  } catch {
    throw malformed()
  }
}

function subclassPrototype(name: string, tag: string, classes: ClassRegistry): object {
  const kind = tag.replace(/^Boxed/, '')
  const family = familyOf(kind)
  if (!family) throw malformed()
  const { base = '', prototype } = registered(name, classes, ` a subclass of ${kind},`)
  if (base === kind || (family === 'error' && familyOf(base) === 'error')) return prototype
  throw undecodable(`holds an instance of ${name} that was stored as a bare subclass of ${kind}`)
}

function registered(name: string, classes: ClassRegistry, detail = ''): Registration {
  const registration = classes.byName.get(name)
  if (registration) return registration
  const shown = isClassName(name) ? `the class ${name}` : 'a class'
  const message = `The data holds an instance of ${shown},${detail} which is not in the converter's classes option.`
  throw new RxstashError('UNKNOWN_CLASS', message)
}

function reviveInstance(name: string, payload: unknown, classes: ClassRegistry): unknown {
  const { codec, prototype, base, opaque } = registered(name, classes)
  if (base && isTemporalKind(base)) {
    try {
      return makeTemporal(base, prototype.constructor as GlobalClass, payload)
    } catch {
      throw malformed()
    }
  }
  if (!codec) {
    if (!isFields(payload)) throw undecodable(`holds no fields for its instance of ${name}`)
    if (base ?? opaque) throw undecodable(`lacks the inner state of its instance of ${name}`)
    // Defined, not assigned, so that no setter runs: not the class's own, nor that of `__proto__`.
    return Object.create(prototype, Object.getOwnPropertyDescriptors(payload))
  }
  let instance: unknown
  try {
    instance = codec.decode(payload)
  } catch {
    throw undecodable(`made classes.${name}.decode throw`)
  }
  if (Object.prototype.isPrototypeOf.call(prototype, instance as object)) return instance
  throw undecodable(`made classes.${name}.decode return something other than an instance`)
}

/** It has no cause, since the errors of BigInt, RegExp, URL and others quote their input. */
function malformed(): RxstashError {
  return undecodable('has a tagged value that is malformed, or of a kind unknown on this platform')
}
