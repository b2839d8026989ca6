import { isInstance } from '@rxstash/core/adapter'
import { invalidRequest } from '../errors/invalid-request.js'
import type { BaseUrl } from '../request/base-url.js'
import { type HeaderChanges, keepHeaders, mergeHeaders } from '../request/headers.js'
import type { HttpRequest } from '../request/http-request.js'
import { joinQueries, nameIn } from '../request/query.js'
import { httpUrl } from '../request/url.js'
import { isPublicHeader, withoutCredentials } from '../transport/origins.js'

/**
 * Points a request at the `url` of its call. Such URLs often come from responses, so another origin gets nothing of
 * the client's that could be a credential: only the query and headers that the call itself names.
 */
export function withAbsoluteUrl(
  request: HttpRequest,
  call: { url: unknown; query: string; headers: HeaderChanges },
  baseUrl: BaseUrl,
): HttpRequest {
  const target = typeof call.url === 'string' || isInstance(call.url, 'URL') ? httpUrl(call.url) : undefined
  if (!target || target.username || target.password) {
    throw invalidRequest(
      request.label,
      'url must be an absolute http or https URL, without a user or password',
    )
  }
  const isSameOrigin = target.origin === baseUrl.origin
  const inherited = isSameOrigin
    ? baseUrl.query.split('&').filter((pair) => !target.searchParams.has(nameIn(pair)))
    : []
  target.search = [target.search.slice(1), ...inherited, call.query].reduce(joinQueries)
  const retargeted = {
    ...request,
    label: `${request.method} of a given url at ${target.origin}`,
    url: target.href,
  }
  if (isSameOrigin) return retargeted
  const foreignHeaders = keepHeaders(mergeHeaders({}, call.headers), (name) => !isPublicHeader(name))
  return withoutCredentials({ ...retargeted, foreignHeaders })
}
