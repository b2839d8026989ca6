import { utf8 } from '../runtime/bytes.js'
import { nodeModule } from '../runtime/platform.js'

/** Below this, a call into the platform costs more than it saves. */
const MIN_NATIVE_BYTES = 128

const TABLE = /* @__PURE__ */ Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  return crc
})

let fastest: typeof ofBytes | undefined

/** The CRC-32 of `text` in UTF-8, followed by `bytes`. */
export function checksum(text: string, bytes: Uint8Array): number {
  if (bytes.length < MIN_NATIVE_BYTES) return ofBytes(bytes, ofText(text))
  fastest ??= nodeModule('zlib')?.crc32 ?? ofBytes
  return fastest(bytes, ofText(text))
}

function ofText(text: string): number {
  let crc = -1
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index)
    if (unit > 0x7f) return ofBytes(utf8(text), 0)
    crc = step(crc, unit)
  }
  return ~crc >>> 0
}

function ofBytes(bytes: Uint8Array, previous: number): number {
  let crc = ~previous
  for (let index = 0, { length } = bytes; index < length; index++) crc = step(crc, bytes[index] as number)
  return ~crc >>> 0
}

function step(crc: number, byte: number): number {
  return (crc >>> 8) ^ (TABLE[(crc ^ byte) & 0xff] as number)
}
