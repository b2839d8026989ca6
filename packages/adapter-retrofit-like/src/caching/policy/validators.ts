// Conditional requests (RFC 9110 §13, RFC 9111 §4.3).
import { members } from '../fields/lists.js'
import { parseDate } from '../fields/time.js'
import { dateOf } from './freshness.js'
import type { Head } from './head.js'

/** Whether the request has a condition that only the server can judge. */
export function needsOrigin(request: Headers): boolean {
  return request.has('if-match') || request.has('if-unmodified-since')
}

export function isConditional(request: Headers): boolean {
  return request.has('if-none-match') || request.has('if-modified-since') || needsOrigin(request)
}

/** The request's headers with the stored response's validators, if it has any. */
export function withValidators(request: Headers, { headers: stored }: Head): Headers | undefined {
  const headers = new Headers(request)
  const [tag, modified] = [stored.get('etag'), stored.get('last-modified')]
  if (tag) headers.set('if-none-match', tag)
  if (modified) headers.set('if-modified-since', modified)
  return tag || modified ? headers : undefined
}

/** Whether the caller's own conditions show that it has this response already. */
export function isNotModified(request: Headers, head: Head): boolean {
  if (head.status !== 200 && head.status !== 206) return false
  if (request.has('if-none-match')) {
    const stored = opaque(head.headers.get('etag'))
    return members(request.get('if-none-match')).some((tag) => tag === '*' || opaque(tag) === stored)
  }
  const since = parseDate(request.get('if-modified-since'))
  return since !== undefined && (parseDate(head.headers.get('last-modified')) ?? dateOf(head)) <= since
}

/** Whether two responses have the same validator, or `undefined` if they have none in common. */
export function sameVersion(a: Head, b: Head): boolean | undefined {
  const name = ['etag', 'last-modified'].find((each) => a.headers.has(each) && b.headers.has(each))
  return name === undefined ? undefined : opaque(a.headers.get(name)) === opaque(b.headers.get(name))
}

/** Whether the request has no `If-Range`, or one that matches a strong validator. */
export function rangeApplies(request: Headers, head: Head): boolean {
  const condition = request.get('if-range')
  if (condition === null) return true
  if (condition.startsWith('"')) return condition === head.headers.get('etag')
  const modified = condition === head.headers.get('last-modified') ? parseDate(condition) : undefined
  return modified !== undefined && dateOf(head) - modified >= 1000
}

function opaque(tag: string | null): string | undefined {
  return tag?.replace(/^W\//, '')
}
