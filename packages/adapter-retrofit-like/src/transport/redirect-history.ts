import type { HttpRequest } from '../request/http-request.js'

/** What redirects did to a request on its way to an answer. */
interface RedirectHistory {
  /** It went to another origin, so the answer is not one to its credentials, even if it came back. */
  readonly leftOrigin: boolean
  /** The server may have carried it out before redirecting, and would do so again. */
  readonly mayHaveActed: boolean
}

const DIRECT: RedirectHistory = { leftOrigin: false, mayHaveActed: false }

/** Keyed by headers, which responses and errors both have, and which outlast an interceptor's copy. */
const histories = /* @__PURE__ */ new WeakMap<Headers, RedirectHistory>()

/** Notes how the request `first` became `last`, which got `response`. */
export function recordRedirects(first: HttpRequest, last: HttpRequest, response: Response): void {
  // Only a browser follows redirects by itself, and it tells no more than where they ended.
  const hidden = response.redirected
  const leftOrigin =
    last.foreignHeaders !== first.foreignHeaders ||
    (hidden && new URL(response.url).origin !== new URL(first.url).origin)
  const mayHaveActed =
    (first.method === 'POST' || first.method === 'PATCH') && (hidden || last.method !== first.method)
  if (leftOrigin || mayHaveActed) histories.set(response.headers, { leftOrigin, mayHaveActed })
}

/** What happened on the way to a response, or to an `HttpError`. */
export function redirectHistoryOf({ headers }: { readonly headers: Headers }): RedirectHistory {
  return histories.get(headers) ?? DIRECT
}
