import { textEncoder } from '@rxstash/core/adapter'

/** Below this length, a loop encodes text faster than a call into the platform. */
const SHORT_TEXT_LENGTH = 64

type Utf8Write = (this: Uint8Array, text: string, start: number, room: number) => number

const { Buffer } = globalThis as { Buffer?: { prototype: { utf8Write?: Utf8Write } } }
// Polyfills of Buffer lack this method, and so take the path of browsers.
const utf8Write = Buffer?.prototype.utf8Write

/** Writes well-formed text at `start`, where there is room for three bytes a character, and returns its size. */
export function writeUtf8(bytes: Uint8Array, start: number, text: string): number {
  if (text.length < SHORT_TEXT_LENGTH) return writeShort(bytes, start, text)
  const room = 3 * text.length
  if (utf8Write) return utf8Write.call(bytes, text, start, room)
  return textEncoder().encodeInto(text, bytes.subarray(start, start + room)).written
}

function writeShort(bytes: Uint8Array, start: number, text: string): number {
  let end = start
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index)
    if (unit < 0x80) bytes[end++] = unit
    else if (unit < 0xd800 || unit >= 0xe000) end = writeCodePoint(bytes, end, unit)
    else end = writeCodePoint(bytes, end, text.codePointAt(index++) as number)
  }
  return end - start
}

/** Writes a code point beyond ASCII, and returns where it ends. */
function writeCodePoint(bytes: Uint8Array, start: number, point: number): number {
  let end = start
  if (point < 0x800) {
    bytes[end++] = 0xc0 | (point >> 6)
  } else if (point < 0x10000) {
    bytes[end++] = 0xe0 | (point >> 12)
    bytes[end++] = 0x80 | ((point >> 6) & 0x3f)
  } else {
    bytes[end++] = 0xf0 | (point >> 18)
    bytes[end++] = 0x80 | ((point >> 12) & 0x3f)
    bytes[end++] = 0x80 | ((point >> 6) & 0x3f)
  }
  bytes[end++] = 0x80 | (point & 0x3f)
  return end
}
