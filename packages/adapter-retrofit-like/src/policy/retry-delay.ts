import { HttpError } from '../errors/http-error.js'
import { NetworkError } from '../errors/network-error.js'
import { TimeoutError } from '../errors/timeout-error.js'
import type { RetryRules } from './retry-options.js'

/** The milliseconds to wait before retry number `count`, from 1; `undefined` if `error` is not worth a retry. */
export function retryDelay(error: unknown, count: number, rules: RetryRules): number | undefined {
  const transient =
    error instanceof HttpError
      ? rules.statuses.includes(error.status)
      : error instanceof NetworkError || error instanceof TimeoutError
  if (!transient || count > (rules.limit ?? 0)) return undefined
  const asked = error instanceof HttpError ? retryAfter(error.headers) : 0
  if (asked > rules.maxDelay) return undefined
  // The exponent is capped because 0 times Infinity is NaN.
  const backoff = Math.min(rules.delay * 2 ** Math.min(count - 1, 64), rules.maxDelay)
  return Math.max(asked, rules.jitter ? backoff * (1 - Math.random() / 2) : backoff)
}

/** The milliseconds that `Retry-After` asks for; 0 if it is absent or malformed. */
function retryAfter(headers: Headers): number {
  const value = headers.get('retry-after') ?? ''
  if (/^\d+(?:\.\d+)?$/.test(value)) return Number(value) * 1000
  // A date is measured against the server's own clock, which may differ from this one.
  const now = parseLooseDate(headers.get('date') ?? '') || Date.now()
  return parseLooseDate(value) - now || 0
}

/** Takes more forms than HTTP allows, since a date that is missed would bring the retry too soon. */
function parseLooseDate(text: string): number {
  // Date.parse guesses at anything, and takes the asctime form, which names no zone, for local time.
  if (!/\d\d:\d\d:\d\d/.test(text)) return NaN
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text)
}
