// Whether a stored response may be used (RFC 9111 §4.2 and §5.2, RFC 5861, RFC 8246). No I/O happens here.
import type { Call } from '../call.js'
import { directiveMs, directivesOf } from '../fields/cache-control.js'
import { members } from '../fields/lists.js'
import { parseDate, parseSeconds } from '../fields/time.js'
import { allowsHeuristic, type Head } from './head.js'

const HEURISTIC_FRACTION = 0.1
const MAX_HEURISTIC_MS = 7 * 864e5

type Plan = 'serve' | 'serve-and-revalidate' | 'validate'

export function planFor({ mode, directives: requested }: Call, head: Head, now: number): Plan {
  if (mode === 'force-cache' || mode === 'only-if-cached') return 'serve'
  const given = directivesOf(head.headers)
  if (requested.has('no-cache') || given.get('no-cache') === '') return 'validate'

  const staleness = stalenessMs(head, now)
  const maxAgeMs = mode === 'no-cache' ? 0 : (directiveMs(requested, 'max-age') ?? Infinity)
  const unchanging = staleness < 0 && given.has('immutable')
  if (ageMs(head, now) >= maxAgeMs && !unchanging) return 'validate'
  if (requested.has('min-fresh') && -staleness < (directiveMs(requested, 'min-fresh') ?? 0)) return 'validate'
  if (staleness < 0) return 'serve'

  if (given.has('must-revalidate')) return 'validate'
  if (requested.get('max-stale') === '' || staleness < (directiveMs(requested, 'max-stale') ?? 0))
    return 'serve'
  const mayServeStale =
    !requested.has('max-age') && staleness < (directiveMs(given, 'stale-while-revalidate') ?? 0)
  return mayServeStale ? 'serve-and-revalidate' : 'validate'
}

/** Whether `stale-if-error` lets the response stand in for a server that fails. */
export function allowsStaleIfError({ mode, directives: requested }: Call, head: Head, now: number): boolean {
  const given = directivesOf(head.headers)
  if (given.has('must-revalidate') || given.get('no-cache') === '') return false
  const insists = mode === 'no-cache' || requested.has('no-cache')
  const windowMs =
    directiveMs(requested, 'stale-if-error') ?? (insists ? undefined : directiveMs(given, 'stale-if-error'))
  return windowMs !== undefined && stalenessMs(head, now) < windowMs
}

/** For how long the response has been stale. It is negative while fresh. */
export function stalenessMs(head: Head, now: number): number {
  // After the clock is set back, the age is unknown.
  return now < head.receivedAt - 1000 ? Infinity : ageMs(head, now) - lifetimeMs(head)
}

export function ageMs(head: Head, now: number): number {
  const { headers, requestedAt, receivedAt } = head
  const statedMs = 1000 * (parseSeconds(members(headers.get('age'))[0]) ?? 0)
  const onArrivalMs = Math.max(0, receivedAt - dateOf(head), statedMs + receivedAt - requestedAt)
  return onArrivalMs + Math.max(0, now - receivedAt)
}

export function dateOf({ headers, receivedAt }: Head): number {
  return parseDate(headers.get('date')) ?? receivedAt
}

function lifetimeMs(head: Head): number {
  const { headers } = head
  const maxAgeMs = directiveMs(directivesOf(headers), 'max-age')
  if (maxAgeMs !== undefined) return maxAgeMs
  const date = dateOf(head)
  if (headers.has('expires')) return Math.max(0, (parseDate(headers.get('expires')) ?? date) - date)
  if (!allowsHeuristic(head)) return 0
  const unchangedMs = Math.max(0, date - (parseDate(headers.get('last-modified')) ?? date))
  return Math.min(unchangedMs * HEURISTIC_FRACTION, MAX_HEURISTIC_MS)
}
