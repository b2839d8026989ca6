import type { Duration } from '@rxstash/core'
import { checkOptionNames, invalidOption, parseDuration } from '@rxstash/core/adapter'
import { Observable, type Subscription } from 'rxjs'
import { TimeoutError } from '../errors/timeout-error.js'
import { withContext } from '../request/http-request.js'
import type { Handler } from '../transport/exchange.js'
import { wait } from './wait.js'

/** The time for a whole call, with its retries; or that and the time for each attempt; or `false` for no limit. */
export type Timeout = Duration | false | { readonly attempt?: Duration; readonly total?: Duration }

/** Checked time-outs, in milliseconds. */
export type TimeLimits = Readonly<Record<'attempt' | 'total', number>>

export const NO_LIMITS: TimeLimits = { attempt: Infinity, total: Infinity }

/** Checks a `timeout` option. What it does not name is inherited. */
export function parseTimeout(timeout: Timeout, inherited: TimeLimits): TimeLimits {
  if (timeout === false) return NO_LIMITS
  if (typeof timeout !== 'object') return { ...inherited, total: parseLimit(timeout, 'timeout') }
  checkOptionNames('timeout', timeout, ['attempt', 'total'])
  const { attempt = inherited.attempt, total = inherited.total } = timeout
  return { attempt: parseLimit(attempt, 'timeout.attempt'), total: parseLimit(total, 'timeout.total') }
}

function parseLimit(limit: unknown, option: string): number {
  const ms = parseDuration(limit, option)
  // Elsewhere 0 often means no limit; here it would fail every call.
  if (ms === 0) throw invalidOption(option, 'more than 0 (Infinity is no limit)', 0)
  return ms
}

/** Aborts a request that has no whole response in time. A stream of values only has to open. */
export function limitTime(next: Handler, scope: keyof TimeLimits, limits: TimeLimits): Handler {
  const limitMs = limits[scope]
  if (limitMs === Infinity) return next
  return (request) =>
    new Observable((subscriber) => {
      const deadline = performance.now() + limitMs
      let timer: Subscription | undefined
      const arm = (): void => {
        timer?.unsubscribe()
        timer = wait(Math.max(deadline - performance.now(), 0)).subscribe(() =>
          subscriber.error(new TimeoutError(request.label, scope, limitMs)),
        )
        subscriber.add(timer)
      }
      const onOpen = (): void => {
        timer?.unsubscribe()
        request.context?.onOpen?.()
      }
      arm()
      // A stream that opened and broke has to open again, by the same deadline.
      return next(withContext(request, { onOpen, onRetry: arm, deadline })).subscribe(subscriber)
    })
}
