import type { GlobalInstance } from './global-instance.js'
import { webClass } from './platform.js'

let encoder: TextEncoder | undefined
let decoder: TextDecoder | undefined

export const NO_BYTES: Uint8Array = new Uint8Array()

/**
 * The one `TextEncoder`, also where the global class is hidden, as in jsdom.
 *
 * @internal
 */
export function textEncoder(): GlobalInstance<'TextEncoder'> {
  return (encoder ??= new (webClass('TextEncoder', 'util'))())
}

/**
 * Makes a `TextDecoder`, also where the global class is hidden.
 *
 * @internal
 */
export function textDecoder(
  encoding = 'utf-8',
  options?: { fatal?: boolean; ignoreBOM?: boolean },
): GlobalInstance<'TextDecoder'> {
  return new (webClass('TextDecoder', 'util'))(encoding, options)
}

export function utf8(text: string): Uint8Array<ArrayBuffer> {
  return textEncoder().encode(text)
}

export function textOf(bytes: Uint8Array): string {
  decoder ??= textDecoder('utf-8', { ignoreBOM: true })
  return decoder.decode(bytes)
}

/** A typed array, a `Buffer`, a `DataView` or an `ArrayBuffer`. */
export type Binary = ArrayBufferView | ArrayBuffer

/** Views the bytes of `value`, without copying them. */
export function bytesOf(value: Binary): Uint8Array {
  if (!ArrayBuffer.isView(value)) return new Uint8Array(value)
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
}

/** A copy of the parts, end to end, after `start` blank bytes. */
export function concat(parts: readonly Uint8Array[], start = 0): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(parts.reduce((length, part) => length + part.length, start))
  for (const part of parts) {
    bytes.set(part, start)
    start += part.length
  }
  return bytes
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false
  return true
}
