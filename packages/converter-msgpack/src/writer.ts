import { Binary, TagName, Timestamp } from './dialect.js'
import { TAG, UNDEFINED, writeTimestamp } from './extensions.js'
import { Output } from './output.js'
import { writeUtf8 } from './utf8.js'

/** The most that any token takes, apart from the text or bytes that it announces: a 96-bit timestamp. */
const MAX_TOKEN_BYTES = 15

// One is enough: a flattened value has no getters, so no other code runs while it is written.
let shared: Output | undefined

/**
 * Writes a flattened value as MessagePack. msgpackr's writer will not do: it loses `-0`, and writes dates, binary
 * data and extensions through a list, and into a buffer, that it shares with the application.
 */
export function write(flat: unknown): Uint8Array {
  const output = (shared ??= new Output())
  output.position = 0
  writeValue(output, flat)
  return output.take()
}

/** Arrays and maps are written right here, since tags nest them three times as deep and each call takes stack. */
function writeValue(output: Output, value: unknown): void {
  output.reserve(MAX_TOKEN_BYTES)
  if (typeof value === 'string') writeString(output, value)
  else if (typeof value === 'number') writeNumber(output, value)
  else if (typeof value !== 'object' || value === null) writeOtherPrimitive(output, value)
  else if (value instanceof Timestamp) writeTimestamp(output, value.epochMs)
  else if (value instanceof TagName) writeTagName(output, value.utf8)
  else if (value instanceof Binary) writeBinary(output, value.bytes)
  else if (Array.isArray(value)) {
    writeCount(output, 0x90, 0xdc, value.length)
    for (let index = 0; index < value.length; index++) writeValue(output, value[index])
  } else {
    writeCount(output, 0x80, 0xde, Object.keys(value).length)
    // V8 reads members faster in this kind of loop than by a list of keys.
    for (const key in value) {
      if (!Object.prototype.hasOwnProperty.call(value, key)) continue
      writeString(output, key)
      writeValue(output, (value as Record<string, unknown>)[key])
    }
  }
}

function writeString(output: Output, text: string): void {
  output.reserve(MAX_TOKEN_BYTES + 3 * text.length)
  // The size in bytes is known only afterwards. Text that is not ASCII may have to move for a longer header.
  const guessed = output.position + stringHeaderBytes(text.length)
  const size = writeUtf8(output.bytes, guessed, text)
  const start = output.position + stringHeaderBytes(size)
  if (start !== guessed) output.bytes.copyWithin(start, guessed, guessed + size)
  if (size < 32) output.byte(0xa0 + size)
  else writeUnsigned(output, 0xd9, size)
  output.position += size
}

function stringHeaderBytes(size: number): number {
  return size < 32 ? 1 : 1 + unsignedBytes(size)
}

function writeNumber(output: Output, value: number): void {
  if (value >>> 0 === value && (value > 0 || Object.is(value, 0))) {
    if (value < 0x80) output.byte(value)
    else writeUnsigned(output, 0xcc, value)
  } else if (value < 0 && value >> 0 === value) {
    if (value >= -32) output.byte(0x100 + value)
    else writeSized(output, 0xd0, value, value >= -0x80 ? 1 : value >= -0x8000 ? 2 : 4)
  } else {
    output.byte(0xcb)
    output.float64(value)
  }
}

function writeOtherPrimitive(output: Output, value: unknown): void {
  if (value === null) {
    output.byte(0xc0)
  } else if (typeof value === 'boolean') {
    output.byte(value ? 0xc3 : 0xc2)
  } else if (typeof value === 'bigint') {
    output.byte(value < 2n ** 63n ? 0xd3 : 0xcf)
    output.int64(value)
  } else {
    output.byte(0xd4)
    output.byte(UNDEFINED)
    output.byte(0)
  }
}

function writeBinary(output: Output, bytes: Uint8Array): void {
  output.reserve(MAX_TOKEN_BYTES + bytes.length)
  writeUnsigned(output, 0xc4, bytes.length)
  output.append(bytes)
}

function writeTagName(output: Output, utf8: Uint8Array): void {
  output.reserve(MAX_TOKEN_BYTES + utf8.length)
  writeUnsigned(output, 0xc7, utf8.length)
  output.byte(TAG)
  output.append(utf8)
}

/** Writes the header of an array or a map, which has no form with a count of one byte. */
function writeCount(output: Output, fixToken: number, token16: number, count: number): void {
  if (count < 16) output.byte(fixToken + count)
  else writeSized(output, token16 - 1, count, count < 0x10000 ? 2 : 4)
}

function writeUnsigned(output: Output, token8: number, value: number): void {
  writeSized(output, token8, value, unsignedBytes(value))
}

/** The tokens for one, two and four bytes follow each other in every family, starting at `token8`. */
function writeSized(output: Output, token8: number, value: number, size: 1 | 2 | 4): void {
  output.byte(token8 + (size >> 1))
  output.integer(value, size)
}

function unsignedBytes(value: number): 1 | 2 | 4 {
  return value < 0x100 ? 1 : value < 0x10000 ? 2 : 4
}
