// Makes responses that pass for those of fetch.
import { throwIfAborted } from '../errors/aborted.js'
import type { Call } from './call.js'
import { ageMs } from './policy/freshness.js'
import { type Head, isBodiless } from './policy/head.js'
import { storedRange, requestedRange } from './policy/ranges.js'
import { isNotModified } from './policy/validators.js'

/** Answers a call from a stored response: all of it, a range, or 304 if the caller has it already. */
export function cachedResponse(call: Call, head: Head, body: Uint8Array<ArrayBuffer>): Response {
  const headers = new Headers(head.headers)
  headers.set('age', String(Math.floor(ageMs(head, Date.now()) / 1000)))
  if (!headers.has('date')) headers.set('date', new Date(head.receivedAt).toUTCString())
  if (isNotModified(call.headers, head))
    return responseOf(call.url, { ...head, headers, status: 304, statusText: 'Not Modified' }, null)

  const range = requestedRange(call, head, body.length)
  if (typeof range !== 'object') {
    const bodiless = call.method === 'HEAD' || isBodiless(head.status)
    return responseOf(call.url, { ...head, headers }, bodiless ? null : streamOf(body, call.signal))
  }
  const offset = storedRange(head, body.length)?.first ?? 0
  const part = body.slice(range.first - offset, range.last - offset + 1)
  headers.set('content-range', `bytes ${range.first}-${range.last}/${range.total}`)
  headers.set('content-length', String(part.length))
  const partial = { ...head, headers, status: 206, statusText: 'Partial Content' }
  return responseOf(call.url, partial, streamOf(part, call.signal))
}

/** A response with the `url` and `type` that the constructor cannot set. */
export function responseOf(
  url: string,
  { status, statusText, headers, type }: Pick<Head, 'status' | 'statusText' | 'headers' | 'type'>,
  body: ReadableStream<Uint8Array> | null,
): Response {
  const label = (response: Response): Response =>
    Object.defineProperties(response, {
      url: { value: url },
      type: { value: type },
      clone: { value: () => label(Response.prototype.clone.call(response)) },
    })
  // fetch lets through reason phrases that the constructor refuses.
  const phrase = /^[\t\x20-\x7e\x80-\xff]*$/.test(statusText) ? statusText : ''
  return label(new Response(body, { status, statusText: phrase, headers }))
}

/** Takes over `bytes`. As with fetch, a body that is still unread fails once the call is aborted. */
function streamOf(
  bytes: Uint8Array<ArrayBuffer>,
  signal: AbortSignal | undefined,
): ReadableStream<Uint8Array> {
  return new ReadableStream({
    type: 'bytes',
    pull(controller) {
      throwIfAborted(signal)
      if (bytes.length > 0) controller.enqueue(bytes)
      controller.close()
      controller.byobRequest?.respond(0)
    },
  })
}
