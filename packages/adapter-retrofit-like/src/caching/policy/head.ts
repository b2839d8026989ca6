// What may be kept of a response (RFC 9111 §3).
import { directivesOf } from '../fields/cache-control.js'
import { fieldNames } from '../fields/lists.js'

/** A response without its body, and when it was asked for and arrived. */
export interface Head {
  readonly status: number
  readonly statusText: string
  readonly type: ResponseType
  readonly headers: Headers
  readonly requestedAt: number
  readonly receivedAt: number
}

const HEURISTIC_STATUSES = new Set([200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501])
const UNDERSTOOD_STATUSES = new Set([
  ...HEURISTIC_STATUSES,
  ...[201, 202, 205, 302, 303, 307, 400, 401, 402, 403, 406, 407, 408, 409, 411, 413, 415, 417, 421, 422],
  ...[426, 500, 502, 503, 504, 505],
])
/** These answer one request's conditions, range or rate, and say nothing of the resource. */
const REQUEST_SPECIFIC_STATUSES = new Set([304, 412, 416, 428, 429, 431, 511])
const BODILESS_STATUSES = new Set([204, 205, 304])

const UNSTORED_HEADERS = [
  ...['connection', 'keep-alive', 'proxy-connection', 'te', 'transfer-encoding', 'upgrade'],
  ...['proxy-authenticate', 'proxy-authentication-info', 'proxy-authorization'],
  ...['set-cookie', 'set-cookie2', 'authorization', 'authentication-info'],
]
/** These describe the stored bytes, which an update leaves as they are. */
const BODY_HEADERS = new Set([
  'content-encoding',
  'content-length',
  'content-range',
  'content-digest',
  'content-md5',
])

export function headOf({ status, statusText, type, headers }: Response, requestedAt: number): Head {
  const receivedAt = Date.now()
  return { status, statusText, type, headers: new Headers(headers), requestedAt, receivedAt }
}

export function isRequestSpecific(status: number): boolean {
  return REQUEST_SPECIFIC_STATUSES.has(status)
}

/** Whether `new Response` refuses a body with this status. Chromium's fetch gives it an empty one all the same. */
export function isBodiless(status: number): boolean {
  return BODILESS_STATUSES.has(status)
}

function hasExplicitLifetime({ headers }: Head): boolean {
  return directivesOf(headers).has('max-age') || headers.has('expires')
}

export function allowsHeuristic({ status, headers }: Head): boolean {
  const directives = directivesOf(headers)
  return HEURISTIC_STATUSES.has(status) || directives.has('public') || directives.has('private')
}

export function isStorable(head: Head): boolean {
  const { status, headers } = head
  if (status < 200 || status > 599 || isRequestSpecific(status)) return false
  const directives = directivesOf(headers)
  if (directives.has('must-understand') ? !UNDERSTOOD_STATUSES.has(status) : directives.has('no-store'))
    return false
  if (/^(text\/event-stream|multipart\/x-mixed-replace)/i.test(headers.get('content-type') ?? ''))
    return false
  return hasExplicitLifetime(head) || allowsHeuristic(head)
}

/** On a connection that is to close, Node's fetch takes any end for that of the body, even between chunks. */
export function mayBeTruncated({ headers }: Head): boolean {
  return !headers.has('content-length') && fieldNames(headers.get('connection')).includes('close')
}

/** The headers to keep: none of one connection, no credential, and none that `no-cache` names. */
export function storedHeaders(headers: Headers): [string, string][] {
  const dropped = new Set([
    ...UNSTORED_HEADERS,
    ...fieldNames(headers.get('connection')),
    ...fieldNames(directivesOf(headers).get('no-cache')),
  ])
  // Without these, the stored response would be reused on laxer terms than it came with.
  for (const name of ['cache-control', 'expires', 'age', 'vary']) dropped.delete(name)
  return [...headers].filter(([name]) => !dropped.has(name))
}

/** A stored head, brought up to date by a 304 or by the answer to a HEAD (§3.2). */
export function freshened(stored: Head, update: Head): Head {
  const headers = new Headers(stored.headers)
  headers.delete('age')
  headers.delete('date')
  const changes = [...update.headers].filter(([name]) => !BODY_HEADERS.has(name))
  for (const [name] of changes) headers.delete(name)
  for (const [name, value] of changes) headers.append(name, value)
  // A server that compresses on the fly sends a weak tag with the body and a strong one with the 304.
  const tag = stored.headers.get('etag')
  if (tag !== null) headers.set('etag', tag)
  return { ...stored, headers, requestedAt: update.requestedAt, receivedAt: update.receivedAt }
}
