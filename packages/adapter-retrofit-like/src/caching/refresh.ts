// Asks the server, and brings the stored responses into line with its answer (RFC 9111 §4.3).
import { type Call, unlessAborted } from './call.js'
import { coversError, overdueMs } from './policy/freshness.js'
import { freshened, type Head, headOf, isIncidental } from './policy/head.js'
import { isConditional, sameVersion, withValidators } from './policy/validators.js'
import { mayKeep, record } from './record.js'
import { replay } from './replay.js'
import type { Variant } from './storage/entries.js'
import type { Shelf } from './storage/shelf.js'

const SERVER_FAILURES = new Set([500, 502, 503, 504])

/** A stored response that could answer a call. */
export interface Candidate {
  readonly variant: Variant
  readonly body: Uint8Array<ArrayBuffer>
}

export async function refresh(call: Call, shelf: Shelf, candidate?: Candidate): Promise<Response> {
  const standIn = (): Response | undefined =>
    candidate && !call.signal?.aborted && coversError(call, candidate.variant, Date.now())
      ? replay(call, candidate.variant, candidate.body)
      : undefined
  // Across origins a validator needs the server's leave, so there the browser's own cache revalidates.
  const validates = candidate && candidate.variant.type !== 'cors' && !isConditional(call.headers)
  const headers = validates ? withValidators(call.headers, candidate.variant) : undefined

  const requestedAt = Date.now()
  let response: Response
  try {
    // In the default mode, fetch adds `no-cache` to a condition, and many servers then never answer 304.
    response = await call.send(headers && { headers, cache: 'no-cache' })
  } catch (error) {
    const stale = standIn()
    if (stale) return stale
    throw error
  }
  const stale = SERVER_FAILURES.has(response.status) ? standIn() : undefined
  if (stale) {
    response.body?.cancel().catch(() => undefined)
    return stale
  }

  const head = headOf(response, requestedAt)
  if (response.redirected) {
    // The answer is another URL's, and the terms of the redirect are hidden. So is what a 304 refers to.
    await unlessAborted(call, shelf.remove(await shelf.matches()))
    return headers && head.status === 304 ? call.send() : response
  }
  if (candidate && head.status === 304) {
    const { variant, body } = candidate
    const confirmed = sameVersion(variant, head) ?? headers !== undefined
    if (!confirmed) return headers ? refresh(call, shelf) : response
    const current = await renew(call, shelf, variant, head)
    return headers ? replay(call, current, body) : response
  }
  return adopt(call, shelf, head, response)
}

/** Takes a full answer in place of what was stored. */
async function adopt(call: Call, shelf: Shelf, head: Head, response: Response): Promise<Response> {
  if (isIncidental(head.status)) return response
  const keeps = call.method === 'GET' && mayKeep(call, head) && !call.directives.has('no-store')
  const outdated: Variant[] = []
  for (const variant of head.status < 500 ? await shelf.matches() : []) {
    if (call.method === 'HEAD' && describes(head, variant)) await renew(call, shelf, variant, head)
    else if (head.status === 206 && sameVersion(variant, head)) continue
    else if (!keeps || !staysAsFallback(variant, head)) outdated.push(variant)
  }
  await unlessAborted(call, shelf.remove(outdated))
  return keeps ? record(call, shelf, head, response) : response
}

/** A stale response stays until a new body of its kind is complete. A fresh one would be served meanwhile. */
function staysAsFallback(variant: Variant, successor: Head): boolean {
  return successor.status < 300 && overdueMs(variant, Date.now()) >= 0
}

/** Whether the answer to a HEAD is about this stored response (§4.3.5). */
function describes(head: Head, variant: Variant): boolean {
  const agrees = (name: string): boolean =>
    !head.headers.has(name) || head.headers.get(name) === variant.headers.get(name)
  return (
    head.status === 200 && variant.status === 200 && ['etag', 'last-modified', 'content-length'].every(agrees)
  )
}

async function renew(call: Call, shelf: Shelf, variant: Variant, update: Head): Promise<Head> {
  const head = freshened(variant, update)
  if (!call.directives.has('no-store'))
    await unlessAborted(call, mayKeep(call, head) ? shelf.renew(variant, head) : shelf.remove([variant]))
  return head
}
