// The path of a GET or a HEAD: find a stored response, then serve it or ask the server.
import { REDIRECT_STATUSES } from '../transport/redirects.js'
import { type Call, unlessAborted } from './call.js'
import { planFor } from './policy/freshness.js'
import { requestedRange } from './policy/ranges.js'
import { needsOrigin } from './policy/validators.js'
import { type Candidate, revalidate } from './revalidate.js'
import { cachedResponse, responseOf } from './cached-response.js'
import { UrlCache, type Storage } from './storage/url-cache.js'

const BACKGROUND_LIMIT_MS = 30_000

/** `validating` names the bodies that are being validated in the background. */
export async function retrieve(call: Call, storage: Storage, validating: Set<string>): Promise<Response> {
  const urlCache = await unlessAborted(call, UrlCache.open(storage, call))
  const candidate = urlCache && (await unlessAborted(call, findCandidate(call, urlCache)))
  const offline = call.mode === 'only-if-cached' || call.directives.has('only-if-cached')

  if (candidate) {
    const { variant, body } = candidate
    const plan = planFor(call, variant, Date.now())
    if (plan === 'serve-and-revalidate' && !offline && !validating.has(variant.bodyId)) {
      validating.add(variant.bodyId)
      void revalidateInBackground(call, urlCache, { variant, body: body.slice() })
        // The next request past the window asks for itself, and sees the error.
        .catch(() => undefined)
        .finally(() => validating.delete(variant.bodyId))
    }
    if (plan !== 'validate') return cachedResponse(call, variant, body)
  }
  if (call.mode === 'only-if-cached')
    throw new TypeError("No stored response suits this request, whose cache mode is 'only-if-cached'.")
  if (!offline) return urlCache ? revalidate(call, urlCache, candidate) : call.send()
  const head = { status: 504, statusText: 'Gateway Timeout', headers: new Headers(), type: 'basic' } as const
  return responseOf(call.url, head, null)
}

async function findCandidate(call: Call, urlCache: UrlCache): Promise<Candidate | undefined> {
  if (call.mode === 'reload' || needsOrigin(call.headers)) return undefined
  const variant = (await urlCache.matches()).find((each) => requestedRange(call, each, each.size))
  // Following a redirect, or refusing to, is left to fetch.
  if (!variant || (REDIRECT_STATUSES.has(variant.status) && call.redirect !== 'manual')) return undefined
  const body = await urlCache.body(variant)
  return body && { variant, body }
}

/** Outlives the caller and its signal, for a bounded time and size. */
async function revalidateInBackground(call: Call, urlCache: UrlCache, candidate: Candidate): Promise<void> {
  const signal = AbortSignal.timeout(BACKGROUND_LIMIT_MS)
  const background: Call = { ...call, signal, send: (changes) => call.send({ ...changes, signal }) }
  const reader = (await revalidate(background, urlCache, candidate)).body?.getReader()
  for (let size = 0; reader && size <= urlCache.storage.maxBodySize;) {
    const { value } = await reader.read()
    if (!value) return
    size += value.length
  }
  await reader?.cancel()
}
