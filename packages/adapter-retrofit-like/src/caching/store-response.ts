// Stores a response while its caller reads it.
import { concat } from '../media/bytes.js'
import { isStreamless } from '../response/read-bytes.js'
import { type Call, unlessAborted } from './call.js'
import { isMatchable } from './policy/variant-key.js'
import { type Head, isBodiless, isStorable, mayBeTruncated } from './policy/head.js'
import { storedRange } from './policy/ranges.js'
import { responseOf } from './cached-response.js'
import type { UrlCache } from './storage/url-cache.js'

const REDIRECT_READ_AHEAD = 16_384
const REDIRECT_WAIT_MS = 250

export function mayStore(call: Call, head: Head): boolean {
  return isStorable(head) && isMatchable(call, head)
}

/** The response, with a body that ends only once its write has settled. One that is left unread is not stored. */
export async function storeResponse(
  call: Call,
  urlCache: UrlCache,
  head: Head,
  response: Response,
): Promise<Response> {
  const { maxBodySize } = urlCache.storage
  const length = Number(head.headers.get('content-length') ?? NaN)
  if (isStreamless(response) || length > maxBodySize || (response.body && mayBeTruncated(head)))
    return response
  const save = async (body: Uint8Array<ArrayBuffer>): Promise<void> => {
    if (head.status !== 206 || storedRange(head, body.length))
      await unlessAborted(call, urlCache.add(head, body))
  }
  if (!response.body || length === 0 || isBodiless(head.status)) {
    await save(new Uint8Array())
    return response
  }
  // Whoever follows a redirect does not read its body, so that is read ahead.
  const isRedirect = head.status >= 300 && head.status < 400 && head.headers.has('location')
  if (!isRedirect) return responseOf(call.url, head, teeToCache(call, response, maxBodySize, save))
  let timer: ReturnType<typeof setTimeout> | undefined
  const body = await new Promise<ReadableStream<Uint8Array>>((resolve) => {
    const release = (): void => resolve(stream)
    const saveAndRelease: typeof save = (bytes) => {
      clearTimeout(timer)
      return save(bytes).finally(release)
    }
    const stream = teeToCache(call, response, maxBodySize, saveAndRelease, REDIRECT_READ_AHEAD)
    timer = setTimeout(release, REDIRECT_WAIT_MS)
  })
  return responseOf(call.url, head, body)
}

/** Passes chunks on as they are asked for, and keeps a copy unless they come to more than `maxSize`. */
function teeToCache(
  { signal }: Call,
  response: Response,
  maxSize: number,
  save: (body: Uint8Array<ArrayBuffer>) => Promise<void>,
  readAhead = 0,
): ReadableStream<Uint8Array> {
  // fetch frees the connection of a response that is collected unread, but only if its body is not locked.
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  const read = async (): Promise<Uint8Array | undefined> => {
    // An abort may cancel a body that is not locked, which would then read as empty.
    if (!reader && response.bodyUsed)
      throw signal?.reason ?? new DOMException('The request was aborted.', 'AbortError')
    reader ??= response.body?.getReader()
    return (await reader?.read())?.value
  }
  let chunks: Uint8Array[] | undefined = []
  let size = 0
  return new ReadableStream(
    {
      type: 'bytes',
      async pull(controller) {
        let chunk = await read()
        while (chunk?.length === 0) chunk = await read()
        if (chunk) {
          size += chunk.length
          if (size > maxSize) chunks = undefined
          chunks?.push(chunk)
          // A byte stream takes the buffer away from whoever enqueues it.
          controller.enqueue(new Uint8Array(chunk))
          return
        }
        if (chunks) await save(concat(chunks))
        chunks = undefined
        controller.close()
        controller.byobRequest?.respond(0)
      },
      async cancel(reason) {
        // Cancelling ends a pending read as if the body were complete.
        chunks = undefined
        await (reader ?? response.body)?.cancel(reason)
      },
    },
    { highWaterMark: readAhead },
  )
}
