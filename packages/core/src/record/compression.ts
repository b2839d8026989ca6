import { concat } from '../runtime/bytes.js'
import { webClass } from '../runtime/platform.js'

/** Below this many bytes, deflate costs more time than it saves room. */
export const MIN_COMPRESSED_SIZE = 256

/** The deflated bytes, or `undefined` if they would be no smaller. */
export function deflate(bytes: Uint8Array): Promise<Uint8Array | undefined> {
  return transform(bytes, new (webClass('CompressionStream', 'stream/web'))('deflate'), bytes.length - 1)
}

/** The inflated bytes, or `undefined` as soon as they pass `limit`. */
export function inflate(bytes: Uint8Array, limit: number): Promise<Uint8Array | undefined> {
  return transform(bytes, new (webClass('DecompressionStream', 'stream/web'))('deflate'), limit)
}

// Small inputs keep the output of one step small: deflate expands by at most about a thousand times.
const CHUNK_SIZE = 16 * 1024

async function transform(
  bytes: Uint8Array,
  { readable, writable }: CompressionStream,
  limit: number,
): Promise<Uint8Array | undefined> {
  // A failure of the stream also reaches the reader, which reports it.
  feed(bytes, writable.getWriter()).catch(() => undefined)
  const reader = readable.getReader()
  const chunks: Uint8Array[] = []
  for (let size = 0; size <= limit;) {
    const { done, value } = await reader.read()
    if (done) return concat(chunks)
    chunks.push(value)
    size += value.length
  }
  await reader.cancel()
  return undefined
}

async function feed(bytes: Uint8Array, writer: WritableStreamDefaultWriter<BufferSource>): Promise<void> {
  for (let start = 0; start < bytes.length; start += CHUNK_SIZE) {
    await writer.write(bytes.subarray(start, start + CHUNK_SIZE) as Uint8Array<ArrayBuffer>)
  }
  await writer.close()
}
