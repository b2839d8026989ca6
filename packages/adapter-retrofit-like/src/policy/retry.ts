import { defer, retry, tap, throwError } from 'rxjs'
import { isRepeatable } from '../request/http-request.js'
import type { Handler } from '../transport/exchange.js'
import { retryDelay } from './retry-delay.js'
import type { RetryRules } from './retry-options.js'
import { wait } from './wait.js'

/** Sends a request again after a transient failure, unless that would repeat values that were emitted. */
export function retrying(next: Handler, rules: RetryRules): Handler {
  if (!rules.limit) return next
  return (request) => {
    if (!rules.methods.includes(request.method) || !isRepeatable(request)) return next(request)
    return defer(() => {
      let emitted = false
      return next(request).pipe(
        tap(() => (emitted = true)),
        retry({
          delay(error: unknown, count) {
            const delayMs = emitted ? undefined : retryDelay(error, count, rules)
            const leftMs = (request.context?.deadline ?? Infinity) - performance.now()
            // A wait that could only end in a time-out would hide the real failure.
            if (delayMs === undefined || delayMs >= leftMs) return throwError(() => error)
            request.context?.onRetry?.()
            return wait(delayMs)
          },
        }),
      )
    })
  }
}
