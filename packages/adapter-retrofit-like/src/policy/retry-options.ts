import type { Duration } from '@rxstash/core'
import { checkOptionNames, invalidOption, parseDuration } from '@rxstash/core/adapter'
import type { Method } from '../request/http-request.js'
import { parseCount } from './count.js'

/** When and how often to send a request again. */
export interface RetryOptions {
  /** The most retries after the first attempt. Default: 2. */
  readonly limit?: number
  /** The methods that are retried. Default: the idempotent ones, GET, HEAD, PUT and DELETE. */
  readonly methods?: readonly Method[]
  /** Retried as well as network errors and attempts that time out. Default: 408, 429, 500, 502, 503 and 504. */
  readonly statuses?: readonly number[]
  /** The first wait, which doubles with each retry. Default: `'300ms'`. */
  readonly delay?: Duration
  /** The longest wait. If `Retry-After` asks for more, the call fails at once. Default: `'1m'`. */
  readonly maxDelay?: Duration
  /** Shortens each wait by up to half, at random, so that clients do not return together. Default: `true`. */
  readonly jitter?: boolean
}

/** The most retries, or {@link RetryOptions}, or `false` for none. */
export type Retry = number | false | RetryOptions

/** Checked {@link RetryOptions}, with times in milliseconds. Without a `limit`, nobody has asked for retries. */
export type RetryRules = Required<Omit<RetryOptions, 'limit' | 'delay' | 'maxDelay'>> & {
  readonly limit?: number
  readonly delay: number
  readonly maxDelay: number
}

const METHODS: readonly unknown[] = ['GET', 'HEAD', 'PUT', 'DELETE', 'POST', 'PATCH']

export const DEFAULT_RULES: RetryRules = {
  methods: ['GET', 'HEAD', 'PUT', 'DELETE'],
  statuses: [408, 429, 500, 502, 503, 504],
  delay: 300,
  maxDelay: 60_000,
  jitter: true,
}

/** Checks a `retry` option. What it does not name is inherited. */
export function parseRetry(retry: Retry, inherited: RetryRules): RetryRules {
  if (retry === false) return { ...inherited, limit: undefined }
  if (typeof retry !== 'object') return { ...inherited, limit: parseCount(retry, 'retry') }
  checkOptionNames('retry', retry, ['limit', ...Object.keys(DEFAULT_RULES)])
  const { methods = inherited.methods, statuses = inherited.statuses, jitter = inherited.jitter } = retry
  if (!isListOf(methods, (method) => METHODS.includes(method))) {
    throw invalidOption('retry.methods', "an array of methods, such as ['GET', 'POST']", methods)
  }
  if (!isListOf(statuses, Number.isInteger))
    throw invalidOption('retry.statuses', 'an array of status codes', statuses)
  if (typeof jitter !== 'boolean') throw invalidOption('retry.jitter', 'true or false', jitter)
  return {
    limit: parseCount(retry.limit ?? inherited.limit ?? 2, 'retry.limit'),
    methods,
    statuses,
    delay: parseDuration(retry.delay ?? inherited.delay, 'retry.delay'),
    maxDelay: parseDuration(retry.maxDelay ?? inherited.maxDelay, 'retry.maxDelay'),
    jitter,
  }
}

function isListOf(list: unknown, test: (item: unknown) => boolean): boolean {
  return Array.isArray(list) && list.every(test)
}
