import { keepHeaders } from '../request/headers.js'
import type { HttpRequest } from '../request/http-request.js'

/** The headers that may reach another origin. Any other could be a credential, whatever its name. */
const PUBLIC_HEADERS = new Set([
  'accept',
  'accept-encoding',
  'accept-language',
  'cache-control',
  'content-encoding',
  'content-language',
  'content-type',
  'if-match',
  'if-modified-since',
  'if-none-match',
  'if-range',
  'if-unmodified-since',
  'last-event-id',
  'range',
  'user-agent',
])

/** Whether a header may reach another origin. */
export function isPublicHeader(name: string): boolean {
  return PUBLIC_HEADERS.has(name)
}

/** Points a request at a URL that a server chose. On another origin, it keeps only its public headers. */
export function moveTo(request: HttpRequest, target: URL): HttpRequest {
  const moved = { ...request, url: target.href }
  return target.origin === new URL(request.url).origin ? moved : anonymous(moved)
}

/** The request with only its public headers, now and whatever an interceptor adds. */
export function anonymous(request: HttpRequest): HttpRequest {
  return withoutCredentials({ ...request, foreignHeaders: {} })
}

/** Removes from a request to another origin every header that could be a credential, except its own. */
export function withoutCredentials(request: HttpRequest): HttpRequest {
  if (!request.foreignHeaders) return request
  return {
    ...request,
    headers: { ...keepHeaders(request.headers, isPublicHeader), ...request.foreignHeaders },
  }
}
