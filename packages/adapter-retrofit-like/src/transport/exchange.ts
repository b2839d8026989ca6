import { Observable } from 'rxjs'
import type { Converters } from '../media/converters.js'
import { type HttpRequest, isStreamed } from '../request/http-request.js'
import type { BodyReader, Download } from '../response/body-reader.js'
import type { HttpResponse } from '../response/http-response.js'
import { readFailure } from '../response/read-failure.js'
import { recordRedirects } from './redirect-history.js'
import { type Fetch, send } from './send.js'

/** Answers a request. Each subscription sends it anew, so handlers wrap one another with plain operators. */
export type Handler = (request: HttpRequest) => Observable<HttpResponse>

/** The settings of a client that concern the wire. */
export interface Transport {
  readonly fetch: Fetch
  /** Read and write bodies that are not JSON. */
  readonly converters: Converters
  /** The most bytes of a response to buffer. */
  readonly maxResponseSize: number
}

/** The innermost handler: one request over the network, aborted if its subscriber leaves. */
export function exchange(
  { fetch, converters, maxResponseSize: maxSize }: Transport,
  read: BodyReader,
): Handler {
  return (request) =>
    new Observable((subscriber) => {
      const controller = new AbortController()
      const { signal } = controller
      const { label, context } = request
      const download: Download = { label, signal, converters, maxSize, context, ended: false }

      async function run(): Promise<void> {
        const { response, request: last } = await send(request, fetch, signal)
        // Only a browser follows redirects by itself.
        const url = response.redirected ? response.url : last.url
        recordRedirects(request, last, response)
        if (!response.ok) throw await readFailure(response, download)
        const { status, headers } = response
        await read(response, download, (body) => subscriber.next({ url, status, headers, body }))
        subscriber.complete()
      }

      run().catch((error: unknown) => {
        if (!subscriber.closed) subscriber.error(error)
      })
      return () => {
        // A server may answer before it has read a stream, which must then be released.
        if (!download.ended || isStreamed(request)) controller.abort()
      }
    })
}
