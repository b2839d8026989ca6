import { undecodable } from '@rxstash/core/adapter'

interface Platform {
  Buffer?: {
    from(
      buffer: ArrayBufferLike,
      offset?: number,
      length?: number,
    ): { toString(encoding: 'base64'): string; write(text: string, encoding: 'base64'): number }
  }
}

/** Few enough to pass as arguments. */
const CHUNK_BYTES = 8192

/** Writes padded base64. */
export function toBase64(bytes: Uint8Array): string {
  const { Buffer } = globalThis as Platform
  if (Buffer) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64')
  let binary = ''
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    binary += String.fromCharCode(...bytes.subarray(start, start + CHUNK_BYTES))
  }
  return btoa(binary)
}

/** Reads padded base64 into a buffer of its own. */
export function fromBase64(text: unknown): Uint8Array {
  if (typeof text !== 'string' || text.length % 4 !== 0) throw notBase64()
  const padding = text.endsWith('==') ? 2 : text.endsWith('=') ? 1 : 0
  const bytes = new Uint8Array((text.length / 4) * 3 - padding)
  const { Buffer } = globalThis as Platform
  // Both decoders skip some stray characters, which leaves them short.
  const written = Buffer ? Buffer.from(bytes.buffer).write(text, 'base64') : writePortably(text, bytes)
  if (written !== bytes.length) throw notBase64()
  return bytes
}

function writePortably(text: string, bytes: Uint8Array): number {
  try {
    const binary = atob(text)
    for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index)
    return binary.length
  } catch {
    throw notBase64()
  }
}

function notBase64(): Error {
  return undecodable('has binary data that is not base64')
}
