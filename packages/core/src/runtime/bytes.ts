import { webClass } from './platform.js'

let encoder: TextEncoder | undefined
let decoder: TextDecoder | undefined

export const NO_BYTES: Uint8Array = new Uint8Array()

export function utf8(text: string): Uint8Array<ArrayBuffer> {
  encoder ??= new (webClass('TextEncoder', 'util'))()
  return encoder.encode(text)
}

export function textOf(bytes: Uint8Array): string {
  decoder ??= new (webClass('TextDecoder', 'util'))('utf-8', { ignoreBOM: true })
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
