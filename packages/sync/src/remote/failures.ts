// What can be told from the error of a remote function.
import type { EditError } from '../contracts/collection.js'

/** No connection was made. */
const UNSENT = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENETUNREACH|UND_ERR_CONNECT_TIMEOUT|INVALID_REQUEST)$/
/** The request left, and its answer did not come. */
const UNANSWERED = /^(ECONNRESET|ECONNABORTED|EPIPE|UND_ERR_SOCKET|CLOSED)$|TIME_?D?_?OUT/i
/** The HTTP client raises these only for a status of 2xx. */
const UNREADABLE_SUCCESS = ['INVALID_RESPONSE', 'UNDECODABLE_RESPONSE']
const MAX_CAUSES = 8

/** How far a request got: nowhere, to an unknown point, to a server that did not answer, or to a "no". */
export type Reach = 'unsent' | 'unknown' | 'unanswered' | 'rejected'

export function reachOf(error: unknown): Reach {
  const status = statusOf(error)
  // A gateway gives these when the server behind it may still be at work.
  if (status && status >= 300) return [408, 502, 504].includes(status) ? 'unanswered' : 'rejected'
  const labels = causesOf(error).flatMap(({ name, code }) => [String(name), String(code)])
  const has = (pattern: RegExp): boolean => labels.some((label) => pattern.test(label))
  if (has(UNSENT)) return 'unsent'
  // A browser's `fetch` gives the same TypeError wherever the network failed.
  return has(UNANSWERED) ? 'unanswered' : 'unknown'
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return statuses.includes(statusOf(error) ?? 0)
}

/** Whether the server did what was asked, and only its answer could not be used. */
export function isSuccess(error: unknown): boolean {
  const status = statusOf(error) ?? 0
  const { code, body } = fieldsOf(error)
  // A captive portal or a login page answers anything with HTML and a 200.
  const isPage =
    /html/i.test(headerOf(error, 'content-type')) || (typeof body === 'string' && /^\s*</.test(body))
  if (isPage && status <= 200) return false
  return (status >= 200 && status < 300) || UNREADABLE_SUCCESS.includes(String(code))
}

/** The time that the answer's `Retry-After` names, in milliseconds since 1970. */
export function retryTimeOf(error: unknown): number | undefined {
  const text = headerOf(error, 'retry-after').trim()
  // A date is measured against the server's own clock.
  const sentAt = Date.parse(headerOf(error, 'date')) || Date.now()
  const waitMs = /^\d+$/.test(text)
    ? Number(text) * 1000
    : text.endsWith('GMT')
      ? Date.parse(text) - sentAt
      : 0
  return waitMs > 0 && Number.isSafeInteger(waitMs) ? Date.now() + waitMs : undefined
}

/** The parts of an error that any converter can store. */
export function describe(error: unknown): EditError {
  const { message, status, body } = fieldsOf(error)
  const known = {
    message: typeof message === 'string' ? message : 'The server refused the edit.',
    ...(Number.isFinite(status) && { status: status as number }),
  }
  try {
    return { ...known, body: JSON.parse(JSON.stringify(body)) as unknown }
  } catch {
    return known
  }
}

function headerOf(error: unknown, name: string): string {
  const { headers = fieldsOf(fieldsOf(error).response).headers } = fieldsOf(error)
  return String(
    typeof fieldsOf(headers).get === 'function' ? (headers as Headers).get(name) : fieldsOf(headers)[name],
  )
}

function statusOf(error: unknown): number | undefined {
  const { status } = fieldsOf(error)
  return typeof status === 'number' ? status : undefined
}

function causesOf(error: unknown): Record<string, unknown>[] {
  const causes = []
  for (let each = error; each && causes.length < MAX_CAUSES; each = fieldsOf(each).cause)
    causes.push(fieldsOf(each))
  return causes
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return (value ?? {}) as Record<string, unknown>
}
