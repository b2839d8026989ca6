import type { GlobalInstance } from './global-instance.js'

interface BuiltIns {
  ArrayBuffer: ArrayBuffer
  DataView: DataView
  Date: Date
  Error: Error
  Map: Map<unknown, unknown>
  ReadableStream: GlobalInstance<'ReadableStream'>
  RegExp: RegExp
  Set: Set<unknown>
  Uint8Array: Uint8Array
  URL: GlobalInstance<'URL'>
}

/**
 * `instanceof` for a built-in class, which also knows the instances of another realm. Under Jest, those are
 * whatever Node's own modules return. The platform may lack the class.
 *
 * @internal
 */
export function isInstance<Name extends keyof BuiltIns>(value: unknown, name: Name): value is BuiltIns[Name] {
  if (typeof value !== 'object') return false
  const type = globalThis[name] as (new () => unknown) | undefined
  return (type && value instanceof type) || Object.prototype.toString.call(value) === `[object ${name}]`
}
