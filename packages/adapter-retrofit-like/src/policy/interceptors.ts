import { invalidOption } from '@rxstash/core/adapter'
import { defer, isObservable, type Observable } from 'rxjs'
import { invalidRequest } from '../errors/invalid-request.js'
import { mergeHeaders, parseHeaders } from '../request/headers.js'
import type { HttpRequest } from '../request/http-request.js'
import type { HttpResponse } from '../response/http-response.js'
import type { Handler } from '../transport/exchange.js'

/**
 * Stands between a call and the network, once for each attempt. It may change the request, change the response,
 * answer by itself, or call `next` again. A status outside 2xx reaches it as an {@link HttpError}.
 *
 * @example
 * ```ts
 * const traced: Interceptor = (request, next) =>
 *   next({ ...request, headers: { ...request.headers, 'x-trace': crypto.randomUUID() } })
 * ```
 */
export type Interceptor = (
  request: HttpRequest,
  next: (request: HttpRequest) => Observable<HttpResponse>,
) => Observable<HttpResponse>

/** Checks an `interceptors` option. */
export function parseInterceptors(interceptors: unknown): readonly Interceptor[] {
  if (Array.isArray(interceptors) && interceptors.every((each) => typeof each === 'function')) {
    return interceptors as Interceptor[]
  }
  throw invalidOption('interceptors', 'an array of functions', interceptors)
}

/** Wraps a handler in interceptors, the first outermost. */
export function intercept(handler: Handler, interceptors: readonly Interceptor[]): Handler {
  return interceptors.reduceRight<Handler>(
    (next, interceptor) => (request) =>
      defer(() => {
        const responses = interceptor(request, (changed) => defer(() => next(checked(changed, request))))
        if (isObservable(responses)) return responses
        throw invalidOption('The result of an interceptor', 'an Observable', responses)
      }),
    handler,
  )
}

/** Holds an interceptor's headers to the rules for a call's. `fetch` would quote a bad one in its error. */
function checked(changed: HttpRequest, original: HttpRequest): HttpRequest {
  if (changed === original) return original
  const refuse = (name: string, accepts: string): Error =>
    invalidRequest(original.label, `after an interceptor, ${name} must be ${accepts}`)
  const headers = mergeHeaders({}, parseHeaders((changed as HttpRequest | undefined)?.headers, refuse))
  // A request that was built afresh keeps the limits of the one that it replaces.
  return { ...original, ...changed, headers }
}
