// The built-in classes that have a stored form: how to know them, and what an instance holds.
import type { Binary } from '../runtime/bytes.js'
import { addedProperty, isBinaryKind } from './binary.js'
import { errorProperties, errorState, isErrorKind, unnamedErrorKind } from './errors.js'
import { globalClass } from './global-class.js'
import { builtInName } from './kinds.js'
import { isTemporalKind, temporalKind, temporalState } from './temporal.js'

/** How the instances of a class are stored. */
export type Family =
  | 'array'
  | 'binary'
  | 'blob'
  | 'boxed'
  | 'collection'
  | 'date'
  | 'error'
  | 'exception'
  | 'pattern'
  | 'temporal'
  | 'url'

const FAMILIES = new Map<string, Family>([
  ['Array', 'array'],
  ['BigInt', 'boxed'],
  ['Blob', 'blob'],
  ['Boolean', 'boxed'],
  ['Date', 'date'],
  ['DOMException', 'exception'],
  ['File', 'blob'],
  ['FormData', 'collection'],
  ['Headers', 'collection'],
  ['Map', 'collection'],
  ['Number', 'boxed'],
  ['RegExp', 'pattern'],
  ['Set', 'collection'],
  ['String', 'boxed'],
  ['URL', 'url'],
  ['URLSearchParams', 'collection'],
])

/** Node writes these in JavaScript, and keeps their state under symbols. */
const WITH_OWN_SYMBOLS = new Set(['Blob', 'DOMException', 'File', 'FormData', 'Headers', 'URLSearchParams'])

export function familyOf(kind: string): Family | undefined {
  const family = FAMILIES.get(kind)
  if (family) return family
  if (isBinaryKind(kind)) return 'binary'
  if (isErrorKind(kind)) return 'error'
  return isTemporalKind(kind) ? 'temporal' : undefined
}

/** Names the built-in class that `prototype` belongs to, if that has a stored form. */
export function storedKind(prototype: object): string | undefined {
  const name = builtInName(prototype) ?? unnamedErrorKind(prototype)
  if (name) return familyOf(name) && name
  const temporal = temporalKind(prototype)
  return temporal && globalClass(temporal)?.prototype === prototype ? temporal : undefined
}

/** Node gives a slice of a Blob, and a clone of one, an inner class and `Blob` as its own `constructor`. */
export function disguisedBlobKind(value: object): string | undefined {
  const type: unknown = Object.getOwnPropertyDescriptor(value, 'constructor')?.value
  return ['Blob', 'File'].find(
    (kind) => typeof type === 'function' && type === globalClass(kind) && value instanceof type,
  )
}

/** Whether the symbol keys of such an object are the platform's. */
export function hasOwnSymbols(kind: string): boolean {
  return WITH_OWN_SYMBOLS.has(kind)
}

/** The names of the properties to store beside an object's state. Only errors and subclasses keep hidden ones. */
export function addedProperties(kind: string, family: Family, value: object, isSubclass: boolean): string[] {
  if (family === 'error' || family === 'exception') return errorProperties(value as Error)
  if (family === 'binary' && !isSubclass && addedProperty(kind, value as Binary) === undefined) return []
  const names = isSubclass ? Object.getOwnPropertyNames(value) : Object.keys(value)
  if (names.length === 0) return names
  if (family === 'pattern') return names.filter((name) => name !== 'lastIndex')
  if (family === 'blob') return names.filter((name) => name !== 'constructor')
  if (family === 'array' || kind === 'String')
    return names.slice((value as unknown[]).length).filter((name) => name !== 'length')
  const hasElements = family === 'binary' && kind !== 'ArrayBuffer' && kind !== 'DataView'
  return hasElements ? names.slice((value as Uint8Array).length) : names
}

/**
 * What an object holds outside its properties: a primitive or a list of them, bytes, or an iterator of entries.
 * It throws for an object that merely borrows its prototype.
 *
 * @param members - Where the getters and methods come from: the object itself, which may be a proxy, or else the
 *   built-in prototype, so that nothing that overrides them is asked.
 */
export function stateOf(kind: string, family: Family, value: object, members: object): unknown {
  const get = (name: string): unknown => Reflect.get(members, name, value)
  const call = (name: string): unknown => (get(name) as () => unknown).call(value)
  switch (family) {
    case 'array':
      return Array.prototype.entries.call(ifArray(value))
    case 'binary':
      if (kind === 'ArrayBuffer') return new Uint8Array(value as ArrayBuffer, 0, get('byteLength') as number)
      return new Uint8Array(
        get('buffer') as ArrayBuffer,
        get('byteOffset') as number,
        get('byteLength') as number,
      )
    case 'blob':
      if (typeof get('size') !== 'number') throw new TypeError('It is no Blob.')
      if (kind === 'Blob') return [get('type')]
      return [
        get('type'),
        get('name'),
        get('lastModified'),
        (value as Partial<File>).webkitRelativePath ?? '',
      ]
    case 'boxed':
      return call('valueOf')
    case 'collection':
      return call('entries')
    case 'date':
      return Date.prototype.getTime.call(value)
    case 'error':
      return errorState(value as Error)
    case 'exception':
      return [get('message'), get('name')]
    case 'pattern':
      return [get('source'), get('flags'), (value as RegExp).lastIndex]
    case 'temporal':
      return temporalState(kind, value)
    case 'url':
      return get('href')
  }
}

function ifArray(value: object): unknown[] {
  if (Array.isArray(value)) return value
  throw new TypeError('It is no array.')
}
