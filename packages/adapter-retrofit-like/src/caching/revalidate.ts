// Asks the server, and brings the stored responses into line with its answer (RFC 9111 §4.3).
import { type Call, unlessAborted } from './call.js'
import { allowsStaleIfError, stalenessMs } from './policy/freshness.js'
import { freshened, type Head, headOf, isRequestSpecific } from './policy/head.js'
import { isConditional, sameVersion, withValidators } from './policy/validators.js'
import { mayStore, storeResponse } from './store-response.js'
import { cachedResponse } from './cached-response.js'
import type { Variant } from './storage/entries.js'
import type { UrlCache } from './storage/url-cache.js'

const SERVER_FAILURES = new Set([500, 502, 503, 504])

/** A stored response that could answer a call. */
export interface Candidate {
  readonly variant: Variant
  readonly body: Uint8Array<ArrayBuffer>
}

export async function revalidate(call: Call, urlCache: UrlCache, candidate?: Candidate): Promise<Response> {
  const staleIfError = (): Response | undefined =>
    candidate && !call.signal?.aborted && allowsStaleIfError(call, candidate.variant, Date.now())
      ? cachedResponse(call, candidate.variant, candidate.body)
      : undefined
  // Across origins a validator needs a CORS preflight, so there the browser's own cache revalidates.
  const validates = candidate && candidate.variant.type !== 'cors' && !isConditional(call.headers)
  const headers = validates ? withValidators(call.headers, candidate.variant) : undefined

  const requestedAt = Date.now()
  let response: Response
  try {
    // In the default mode, fetch adds `no-cache` to a condition, and many servers then never answer 304.
    response = await call.send(headers && { headers, cache: 'no-cache' })
  } catch (error) {
    const stale = staleIfError()
    if (stale) return stale
    throw error
  }
  const stale = SERVER_FAILURES.has(response.status) ? staleIfError() : undefined
  if (stale) {
    response.body?.cancel().catch(() => undefined)
    return stale
  }

  const head = headOf(response, requestedAt)
  if (response.redirected) {
    // The answer is another URL's, and the redirect's own headers are hidden. So is what a 304 refers to.
    await unlessAborted(call, urlCache.remove(await urlCache.matches()))
    return headers && head.status === 304 ? call.send() : response
  }
  if (candidate && head.status === 304) {
    const { variant, body } = candidate
    const confirmed = sameVersion(variant, head) ?? headers !== undefined
    if (!confirmed) return headers ? revalidate(call, urlCache) : response
    const current = await renew(call, urlCache, variant, head)
    return headers ? cachedResponse(call, current, body) : response
  }
  return replaceStored(call, urlCache, head, response)
}

/** Takes a full answer in place of what was stored. */
async function replaceStored(
  call: Call,
  urlCache: UrlCache,
  head: Head,
  response: Response,
): Promise<Response> {
  if (isRequestSpecific(head.status)) return response
  const keeps = call.method === 'GET' && mayStore(call, head) && !call.directives.has('no-store')
  const outdated: Variant[] = []
  for (const variant of head.status < 500 ? await urlCache.matches() : []) {
    if (call.method === 'HEAD' && describes(head, variant)) await renew(call, urlCache, variant, head)
    else if (head.status === 206 && sameVersion(variant, head)) continue
    else if (!keeps || !staysAsFallback(variant, head)) outdated.push(variant)
  }
  await unlessAborted(call, urlCache.remove(outdated))
  return keeps ? storeResponse(call, urlCache, head, response) : response
}

/** A stale response stays until a new body of its kind is complete. A fresh one would be served meanwhile. */
function staysAsFallback(variant: Variant, successor: Head): boolean {
  return successor.status < 300 && stalenessMs(variant, Date.now()) >= 0
}

/** Whether the answer to a HEAD is about this stored response (§4.3.5). */
function describes(head: Head, variant: Variant): boolean {
  const agrees = (name: string): boolean =>
    !head.headers.has(name) || head.headers.get(name) === variant.headers.get(name)
  return (
    head.status === 200 && variant.status === 200 && ['etag', 'last-modified', 'content-length'].every(agrees)
  )
}

async function renew(call: Call, urlCache: UrlCache, variant: Variant, update: Head): Promise<Head> {
  const head = freshened(variant, update)
  if (!call.directives.has('no-store'))
    await unlessAborted(
      call,
      mayStore(call, head) ? urlCache.renew(variant, head) : urlCache.remove([variant]),
    )
  return head
}
