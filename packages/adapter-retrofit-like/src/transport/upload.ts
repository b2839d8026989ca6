import { throwIfAborted } from '../errors/aborted.js'
import { invalidRequest } from '../errors/invalid-request.js'
import { type HttpRequest, isStreamed } from '../request/http-request.js'
import { pageUrl } from '../request/url.js'

/** The options of `fetch` that carry a body. */
type Upload = RequestInit & { duplex?: 'half'; onSent?: () => void }

const PIECE_SIZE = 64 * 1024
const used = /* @__PURE__ */ new WeakSet<ReadableStream>()

/** Prepares a body that is a stream, or whose progress is watched. */
export async function prepareUpload(request: HttpRequest, signal: AbortSignal): Promise<Upload> {
  const { body, context } = request
  const report = (total?: number) => (loaded: number) =>
    context?.onProgress?.({ type: 'upload', loaded, total })
  if (isStreamed(request)) {
    // With any other settings, fetch keeps a copy of the whole stream in memory in case of a redirect.
    return {
      body: meter(openStream(request), signal, report()),
      duplex: 'half',
      redirect: 'error',
      window: null,
    }
  }
  const encoded = new Response(body as BodyInit)
  const type = encoded.headers.get('content-type')
  const headers = { ...(type !== null && { 'content-type': type }), ...request.headers }
  const blob = body instanceof Blob ? body : await encoded.blob()
  const count = report(blob.size)
  if (pageUrl() === undefined) {
    const sized = { ...headers, 'content-length': String(blob.size) }
    return { headers: sized, body: meter(blob.stream(), signal, count), duplex: 'half' }
  }
  // Most browsers cannot stream a request, so only its start and end can be told.
  count(0)
  return { headers, body: blob, onSent: () => count(blob.size) }
}

function openStream({ body, label, url }: HttpRequest): ReadableStream<Uint8Array> {
  // A browser that cannot stream would send the text "[object ReadableStream]".
  const probe: Upload = { method: 'POST', body: new ReadableStream(), duplex: 'half' }
  if (new Request(url, probe).headers.has('content-type')) {
    throw invalidRequest(label, 'this browser cannot send a stream. Pass a Blob')
  }
  const stream = typeof body === 'function' ? body() : (body as ReadableStream<Uint8Array>)
  if (stream.locked || used.has(stream)) {
    throw invalidRequest(label, 'its body stream is already used. Pass a function that returns a new stream')
  }
  used.add(stream)
  return stream
}

/** Hands a stream on in small pieces as they are asked for, counts them, and lets go of it on abort. */
function meter(
  source: ReadableStream<Uint8Array>,
  signal: AbortSignal,
  count: (loaded: number) => void,
): ReadableStream<Uint8Array> {
  const reader = source.getReader()
  const release = (): void => void reader.cancel().catch(() => undefined)
  let rest: Uint8Array = new Uint8Array()
  let loaded = 0
  signal.addEventListener('abort', release)
  count(0)
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        while (rest.length === 0) {
          const { done, value } = await reader.read()
          // A cancelled source reads as ended, and half a body must not pass for a whole one.
          throwIfAborted(signal)
          if (done) {
            controller.close()
            return
          }
          rest = value
        }
        const piece = rest.subarray(0, PIECE_SIZE)
        rest = rest.subarray(PIECE_SIZE)
        loaded += piece.length
        controller.enqueue(piece)
        count(loaded)
      },
      cancel: release,
    },
    { highWaterMark: 0 },
  )
}
