import { RxstashError } from '@rxstash/core'
import { throwIfAborted } from '../errors/aborted.js'
import { NetworkError } from '../errors/network-error.js'
import { concat } from '../media/bytes.js'
import type { Download } from './body-reader.js'

/** Chunks are joined this many at a time, so that a trickle of single bytes does not cost an object each. */
const CHUNKS_PER_BLOCK = 1024

/** Buffers a body, and stops as soon as it passes the size limit. It counts bytes after decompression. */
export async function readBytes(response: Response, download: Download): Promise<Uint8Array> {
  const blocks: Uint8Array[] = []
  const chunks: Uint8Array[] = []
  let size = 0
  if (response.body && (announcedSize(response) ?? 0) > download.maxSize) {
    response.body.cancel().catch(() => undefined)
    throw tooLarge(download)
  }
  await readChunks(response, download, (chunk) => {
    size += chunk.length
    if (size > download.maxSize) throw tooLarge(download)
    if (chunks.push(chunk) === CHUNKS_PER_BLOCK) blocks.push(concat(chunks.splice(0)))
  })
  const parts = [...blocks, ...chunks]
  return parts.length === 1 && parts[0] ? parts[0] : concat(parts)
}

/** Passes each chunk of a body to `take`, and reads on when that has finished. */
export async function readChunks(
  response: Response,
  download: Download,
  take: (chunk: Uint8Array) => Promise<void> | void,
): Promise<void> {
  const reader = isStreamless(response) ? wholeBodyReader(response) : response.body?.getReader()
  const onProgress = response.ok ? download.context?.onProgress : undefined
  const total = onProgress && announcedSize(response)
  let loaded = 0
  try {
    while (reader) {
      const { done, value } = await reader.read()
      if (done) break
      // A custom fetch may not have passed the signal on.
      throwIfAborted(download.signal)
      loaded += value.length
      onProgress?.({ type: 'download', loaded, total })
      const taking = take(value)
      if (taking) await taking
    }
  } catch (error) {
    reader?.cancel().catch(() => undefined)
    throw error instanceof RxstashError ? error : new NetworkError(download.label, error)
  }
  download.ended = true
}

/** Whether the response has no stream, not even `null`, as with a polyfill of `fetch` or a test's stand-in. */
export function isStreamless(response: Partial<Response>): boolean {
  return response.body === undefined
}

/** Reads a body as one chunk. */
function wholeBodyReader(
  response: Response,
): Pick<ReadableStreamDefaultReader<Uint8Array>, 'read' | 'cancel'> {
  let done = false
  return {
    async read() {
      if (done) return { done, value: undefined }
      done = true
      return { done: false, value: new Uint8Array(await response.arrayBuffer()) }
    },
    cancel: () => Promise.resolve(),
  }
}

/** The error for a response, or a `part` of one, that passes the size limit. */
export function tooLarge(
  { label, maxSize }: Download,
  part = 'The response',
): RxstashError<'RESPONSE_TOO_LARGE'> {
  const limit = `${maxSize.toLocaleString('en-US')} bytes`
  return new RxstashError('RESPONSE_TOO_LARGE', `${part} to ${label} passes maxResponseSize (${limit}).`)
}

/** `Content-Length` counts compressed bytes, so it is the size only of a body that is not compressed. */
function announcedSize({ headers }: Response): number | undefined {
  const length = Number(headers.get('content-length'))
  return length > 0 && !headers.has('content-encoding') ? length : undefined
}
