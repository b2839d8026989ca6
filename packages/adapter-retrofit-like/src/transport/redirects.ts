import { RxstashError } from '@rxstash/core'
import { keepHeaders } from '../request/headers.js'
import type { HttpRequest } from '../request/http-request.js'
import { escapeBytes, httpUrl, pageUrl } from '../request/url.js'
import { isPublicHeader, moveTo } from './origins.js'

const MAX_REDIRECTS = 20
export const REDIRECT_STATUSES: ReadonlySet<number> = new Set([301, 302, 303, 307, 308])
const BODY_HEADERS = new Set(['content-encoding', 'content-language', 'content-location', 'content-type'])

/**
 * Who follows redirects. `fetch` would hand a header such as `X-Api-Key` to any origin, so the client does it.
 * A browser hides the target from scripts, so there `fetch` follows if it can do so safely: it drops `Authorization`.
 */
export function redirectMode({ headers }: HttpRequest): RequestRedirect {
  if (pageUrl() === undefined) return 'manual'
  const safe = Object.keys(headers).every((name) => name === 'authorization' || isPublicHeader(name))
  return safe ? 'follow' : 'manual'
}

/** Whether the response sends the client elsewhere. */
export function isRedirect(response: Response): boolean {
  if (REDIRECT_STATUSES.has(response.status)) return response.headers.has('location')
  return response.type === 'opaqueredirect'
}

/** The request that a redirect asks for. `count` is how many have been followed before. */
export function redirected(request: HttpRequest, response: Response, count: number): HttpRequest {
  const refuse = (problem: string): Error =>
    new RxstashError('REDIRECT_REFUSED', `${request.label} was redirected ${problem}.`)

  const location = response.headers.get('location')
  if (location === null) throw refuse('to a URL that the browser hides, and its custom headers may be secret')
  if (count === MAX_REDIRECTS) throw refuse(`more than ${MAX_REDIRECTS} times`)
  const target = httpUrl(escapeBytes(location), request.url)
  if (!target) throw refuse('to something other than an http or https URL')
  if (target.username || target.password) throw refuse('to a URL with a user or password')

  const next = moveTo(request, target)
  if (!turnsIntoGet(request, response.status)) return next
  const headers = keepHeaders(next.headers, (name) => !BODY_HEADERS.has(name))
  return { ...next, method: 'GET', headers, body: undefined }
}

function turnsIntoGet({ method }: HttpRequest, status: number): boolean {
  return status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST'
}
