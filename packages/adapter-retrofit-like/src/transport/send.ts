import { RxstashError } from '@rxstash/core'
import { isInstance } from '@rxstash/core/adapter'
import { throwIfAborted } from '../errors/aborted.js'
import { NetworkError } from '../errors/network-error.js'
import { type HttpRequest, isStreamed } from '../request/http-request.js'
import { withoutCredentials } from './origins.js'
import { isRedirect, redirected, redirectMode } from './redirects.js'
import { prepareUpload } from './upload.js'

/** The part of `fetch` that the client uses. */
export type Fetch = (url: string, init: RequestInit) => Promise<Response>

/** The last response in a chain of redirects, and the request that it answers. */
interface FinalResponse {
  readonly request: HttpRequest
  readonly response: Response
}

/** Sends a request and follows its redirects. Resolves when the headers of the last response arrive. */
export async function send(request: HttpRequest, fetch: Fetch, signal: AbortSignal): Promise<FinalResponse> {
  request = withoutCredentials(request)
  for (let redirects = 0; ; redirects++) {
    const { method, headers, body, context } = request
    let response: Response
    try {
      // A custom fetch may add to the headers, which must not reach the next call.
      const init = {
        method,
        headers: { ...headers },
        body: body as BodyInit,
        signal,
        redirect: redirectMode(request),
      }
      if (body !== undefined && (context?.onProgress || isStreamed(request))) {
        const { onSent, ...upload } = await prepareUpload(request, signal)
        response = await fetch(request.url, { ...init, ...upload })
        onSent?.()
      } else {
        response = await fetch(request.url, init)
      }
    } catch (error) {
      throw explain(error, request.label)
    }
    if (!isRedirect(response)) return { request, response }
    response.body?.cancel().catch(() => undefined)
    throwIfAborted(signal)
    if (isStreamed(request)) throw streamRedirected(request.label)
    request = redirected(request, response, redirects)
  }
}

function explain(error: unknown, label: string): Error {
  if (error instanceof RxstashError) return error
  // Node's fetch has no code for this.
  const cause = isInstance(error, 'Error') && isInstance(error.cause, 'Error') ? error.cause.message : ''
  return cause === 'unexpected redirect' ? streamRedirected(label) : new NetworkError(label, error)
}

function streamRedirected(label: string): Error {
  return new RxstashError('REDIRECT_REFUSED', `${label} was redirected, but its body is a stream.`)
}
