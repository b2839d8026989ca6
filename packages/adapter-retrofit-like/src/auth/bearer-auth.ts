import { type Duration, RxstashError } from '@rxstash/core'
import { checkOptionNames, invalidOption, parseDuration } from '@rxstash/core/adapter'
import {
  catchError,
  defer,
  firstValueFrom,
  isObservable,
  lastValueFrom,
  map,
  mergeMap,
  type Observable,
  of,
  race,
  tap,
} from 'rxjs'
import { HttpError } from '../errors/http-error.js'
import type { Interceptor } from '../policy/interceptors.js'
import { wait } from '../policy/wait.js'
import { type HttpRequest, isRepeatable } from '../request/http-request.js'
import { redirectHistoryOf } from '../transport/redirect-history.js'

type Token = string | null | undefined

/** The options of {@link bearerAuth}. */
export interface BearerAuthOptions {
  /** Gives the current token, or nothing when logged out. It is asked before each request. */
  readonly token: () => Token | PromiseLike<Token> | Observable<Token>
  /** Gets a new token and stores it where `token` finds it. Once begun it runs to its end, so no token is lost. */
  readonly refresh?: () => PromiseLike<unknown> | Observable<unknown>
  /** How long a refresh may take before calls give up on it. Default: `'30s'`. */
  readonly maxWait?: Duration
}

/** One run of `refresh`. */
interface Refresh {
  readonly result: Promise<unknown>
  /** Until when it counts as running, by `performance.now()`: `maxWait` after its start, or 0 once it is over. */
  deadline: number
}

/**
 * An interceptor that sends `Authorization: Bearer`. After a 401 it refreshes the token, once for any number of
 * calls, and sends each again, once. It skips requests to another origin and those with their own `Authorization`.
 */
export function bearerAuth(options: BearerAuthOptions): Interceptor {
  checkOptionNames('bearerAuth', options, ['token', 'refresh', 'maxWait'])
  const { token, refresh, maxWait = '30s' } = options
  if (typeof token !== 'function') throw invalidOption('token', 'a function that gives the token', token)
  if (refresh !== undefined && typeof refresh !== 'function')
    throw invalidOption('refresh', 'a function', refresh)
  const maxWaitMs = parseDuration(maxWait, 'maxWait')
  let latest: Refresh | undefined

  const token$ = defer(async () => {
    const given = token()
    const value = await (isObservable(given) ? firstValueFrom(given, { defaultValue: undefined }) : given)
    if (value == null || typeof value === 'string') return value
    throw invalidOption('The result of token()', 'text, null or undefined', value)
  })

  /** The token to try after `rejected`. `seen` is the last refresh that had ended when that one was read. */
  function replacement(rejected: Token, seen: Refresh | undefined, label: string): Observable<Token> {
    return token$.pipe(
      mergeMap((current) => {
        if (!refresh || (current !== rejected && !isRunning(latest))) return of(current)
        if (!latest || latest === seen) latest = start(refresh, maxWaitMs)
        return join(latest, maxWaitMs, label).pipe(mergeMap(() => token$))
      }),
    )
  }

  return (request, next) => {
    if (request.foreignHeaders || 'authorization' in request.headers) return next(request)
    const seen = isRunning(latest) ? undefined : latest
    let emitted = false
    return token$.pipe(
      mergeMap((sent) =>
        next(authorize(request, sent)).pipe(
          tap(() => (emitted = true)),
          catchError((error: unknown) => {
            const rejected =
              error instanceof HttpError && error.status === 401 && !redirectHistoryOf(error).leftOrigin
            if (!rejected || emitted) throw error
            return replacement(sent, seen, request.label).pipe(
              mergeMap((fresh) => {
                const repeatable = isRepeatable(request) && !redirectHistoryOf(error).mayHaveActed
                if (!fresh || fresh === sent || !repeatable) throw error
                return next(authorize(request, fresh))
              }),
            )
          }),
        ),
      ),
    )
  }
}

function authorize(request: HttpRequest, token: Token): HttpRequest {
  return token ? { ...request, headers: { ...request.headers, authorization: `Bearer ${token}` } } : request
}

function start(refresh: NonNullable<BearerAuthOptions['refresh']>, maxWaitMs: number): Refresh {
  const result = Promise.resolve()
    .then((): unknown => refresh())
    .then((work) => (isObservable(work) ? lastValueFrom(work, { defaultValue: undefined }) : work))
    .finally(() => (run.deadline = 0))
  const run: Refresh = { result, deadline: performance.now() + maxWaitMs }
  return run
}

/** A refresh that hangs must not block all later ones, even if no call stayed to see it time out. */
function isRunning(run: Refresh | undefined): boolean {
  return run !== undefined && performance.now() < run.deadline
}

/** Waits for a refresh. The timer belongs to the waiting call, and ends with it. */
function join(run: Refresh, maxWaitMs: number, label: string): Observable<unknown> {
  const failure = (problem: string, options?: { cause: unknown }): Error =>
    new RxstashError('REFRESH_FAILED', `${label} answered 401, and refreshing the token ${problem}.`, options)
  const outcome = run.result.catch((cause: unknown) => Promise.reject(failure('failed', { cause })))
  const overdue = map(() => {
    // A timer may fire a little early.
    run.deadline = 0
    throw failure(`took over ${maxWaitMs} ms. refresh() must not call through this interceptor`)
  })
  return race(outcome, overdue(wait(Math.max(run.deadline - performance.now(), 0))))
}
