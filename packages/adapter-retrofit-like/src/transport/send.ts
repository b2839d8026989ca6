import { RxstashError } from '@rxstash/core'
import { NetworkError } from '../errors/network-error.js'
import type { HttpRequest } from '../request/http-request.js'
import { isRedirect, redirected, redirectMode } from './redirects.js'

/** The part of `fetch` that the client uses. */
export type Fetch = (url: string, init: RequestInit) => Promise<Response>

/** Sends a request and follows its redirects. Resolves when the headers of the last response arrive. */
export async function send(request: HttpRequest, fetch: Fetch, signal: AbortSignal): Promise<Response> {
  for (let redirects = 0; ; redirects++) {
    const { method, headers, body } = request
    let response: Response
    try {
      // A custom fetch may add to the headers, which must not reach the next call.
      const init = { method, headers: { ...headers }, body, signal, redirect: redirectMode(request) }
      response = await fetch(request.url, init)
    } catch (error) {
      throw error instanceof RxstashError ? error : new NetworkError(request.label, error)
    }
    if (!isRedirect(response)) return response
    response.body?.cancel().catch(() => undefined)
    signal.throwIfAborted()
    request = redirected(request, response, redirects)
  }
}
