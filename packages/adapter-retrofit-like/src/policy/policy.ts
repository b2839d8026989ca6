import type { Handler } from '../transport/exchange.js'
import { intercept, type Interceptor, parseInterceptors } from './interceptors.js'
import { DEFAULT_RULES, parseRetry, type Retry, type RetryRules } from './retry-options.js'
import { retrying } from './retry.js'
import { limitTime, NO_LIMITS, parseTimeout, type TimeLimits, type Timeout } from './timeout.js'

/** The options that a client, an endpoint and a call all take. */
export interface PolicyOptions {
  /** Run around each attempt, the first outermost: the client's, then the endpoint's, then the call's. */
  readonly interceptors?: readonly Interceptor[]
  /** How often to send a request again after a transient failure. Default: never. */
  readonly retry?: Retry
  /** How long a call may take. Default: no limit. */
  readonly timeout?: Timeout
}

/** Checked {@link PolicyOptions}. */
export interface Policy {
  /** The interceptors of all levels, outermost first. */
  readonly interceptors: readonly Interceptor[]
  readonly retry: RetryRules
  readonly timeout: TimeLimits
}

/** One attempt, for as long as it takes. */
export const NO_POLICY: Policy = { interceptors: [], retry: DEFAULT_RULES, timeout: NO_LIMITS }

/** Checks `options` and lays them over an inherited policy. */
export function applyPolicy(inherited: Policy, { interceptors = [], retry, timeout }: PolicyOptions): Policy {
  return {
    interceptors: [...inherited.interceptors, ...parseInterceptors(interceptors)],
    retry: retry === undefined ? inherited.retry : parseRetry(retry, inherited.retry),
    timeout: timeout === undefined ? inherited.timeout : parseTimeout(timeout, inherited.timeout),
  }
}

/** Wraps a handler in a policy. A layer that is off returns the handler that it was given. */
export function enforce({ interceptors, retry, timeout }: Policy, send: Handler): Handler {
  const attempt = intercept(limitTime(send, 'attempt', timeout), interceptors)
  return limitTime(retrying(attempt, retry), 'total', timeout)
}
