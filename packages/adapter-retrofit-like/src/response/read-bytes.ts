import { RxstashError } from '@rxstash/core'
import { NetworkError } from '../errors/network-error.js'
import type { Download } from './body-reader.js'

/** Chunks are joined this many at a time, so that a trickle of single bytes does not cost an object each. */
const CHUNKS_PER_BLOCK = 1024

/** Buffers a body, and stops as soon as it passes the size limit. It counts bytes after decompression. */
export async function readBytes(response: Response, download: Download): Promise<Uint8Array> {
  const blocks: Uint8Array[] = []
  const chunks: Uint8Array[] = []
  const reader = response.body?.getReader()
  let size = 0
  try {
    if (reader && announcesMoreThan(download.maxSize, response.headers)) throw tooLarge(download)
    while (reader) {
      const { done, value } = await reader.read()
      if (done) break
      // A custom fetch may not have passed the signal on.
      download.signal.throwIfAborted()
      size += value.length
      if (size > download.maxSize) throw tooLarge(download)
      if (chunks.push(value) === CHUNKS_PER_BLOCK) blocks.push(join(chunks.splice(0)))
    }
  } catch (error) {
    reader?.cancel().catch(() => undefined)
    throw error instanceof RxstashError ? error : new NetworkError(download.label, error)
  }
  download.ended = true
  return join(blocks.concat(chunks))
}

function announcesMoreThan(maxSize: number, headers: Headers): boolean {
  return Number(headers.get('content-length')) > maxSize && !headers.has('content-encoding')
}

function tooLarge({ label, maxSize }: Download): RxstashError<'RESPONSE_TOO_LARGE'> {
  const limit = `${maxSize.toLocaleString('en-US')} bytes`
  return new RxstashError('RESPONSE_TOO_LARGE', `The response to ${label} passes maxResponseSize (${limit}).`)
}

function join(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1 && parts[0]) return parts[0]
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0))
  let offset = 0
  for (const part of parts) {
    joined.set(part, offset)
    offset += part.length
  }
  return joined
}
