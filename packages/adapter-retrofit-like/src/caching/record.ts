// Stores a response while its caller reads it.
import { type Call, unlessAborted } from './call.js'
import { hasAudience } from './policy/audience.js'
import { type Head, isStorable } from './policy/head.js'
import { heldSpan } from './policy/ranges.js'
import { responseOf } from './replay.js'
import type { Shelf } from './storage/shelf.js'

const MAX_REDIRECT_BODY = 16_384

export function mayKeep(call: Call, head: Head): boolean {
  return isStorable(head) && hasAudience(call, head)
}

/** The response, with a body that ends only once its write has settled. One that is left unread is not stored. */
export async function record(call: Call, shelf: Shelf, head: Head, response: Response): Promise<Response> {
  const { maxBodySize } = shelf.storage
  const length = Number(head.headers.get('content-length') ?? NaN)
  if (length > maxBodySize) return response
  const save = async (body: Uint8Array<ArrayBuffer>): Promise<void> => {
    if (head.status !== 206 || heldSpan(head, body.length)) await unlessAborted(call, shelf.add(head, body))
  }
  if (!response.body || length === 0) {
    await save(new Uint8Array())
    return response
  }
  const recorded = responseOf(call.url, head, copying(response.body, maxBodySize, save))
  // Whoever follows a redirect does not read its body.
  const isRedirect = head.status >= 300 && head.status < 400 && !head.headers.has('content-encoding')
  if (isRedirect && length <= MAX_REDIRECT_BODY) await recorded.clone().arrayBuffer()
  return recorded
}

/** Passes chunks on as they are asked for, and keeps a copy unless they come to more than `maxSize`. */
function copying(
  source: ReadableStream<Uint8Array<ArrayBuffer>>,
  maxSize: number,
  save: (body: Uint8Array<ArrayBuffer>) => Promise<void>,
): ReadableStream<Uint8Array> {
  const reader = source.getReader()
  let chunks: Uint8Array[] | undefined = []
  let size = 0
  return new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      let next = await reader.read()
      while (next.value?.length === 0) next = await reader.read()
      if (next.value) {
        size += next.value.length
        if (size > maxSize) chunks = undefined
        chunks?.push(next.value)
        // A byte stream takes the buffer away from whoever enqueues it.
        controller.enqueue(new Uint8Array(next.value))
        return
      }
      if (chunks) await save(joined(chunks, size))
      chunks = undefined
      controller.close()
      controller.byobRequest?.respond(0)
    },
    async cancel(reason) {
      // Cancelling ends a pending read as if the body were complete.
      chunks = undefined
      await reader.cancel(reason)
    },
  })
}

function joined(chunks: readonly Uint8Array[], size: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(size)
  let offset = 0
  for (const chunk of chunks) {
    bytes.set(chunk, offset)
    offset += chunk.length
  }
  return bytes
}
