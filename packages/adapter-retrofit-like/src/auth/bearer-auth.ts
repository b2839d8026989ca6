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
import { answeredElsewhere } from '../transport/exchange.js'

type Token = string | null | undefined

/** The options of {@link bearerAuth}. */
export interface BearerAuthOptions {
  /** Gives the current token, or nothing when logged out. It is asked before each request. */
  readonly token: () => Token | PromiseLike<Token> | Observable<Token>
  /** Gets a new token and stores it where `token` finds it. Once begun it runs to its end, so no token is lost. */
  readonly refresh?: () => PromiseLike<unknown> | Observable<unknown>
  /** How long a call waits for a refresh. Default: `'30s'`. */
  readonly maxWait?: Duration
}

/** One run of `refresh`. */
interface Refresh {
  readonly result: Promise<unknown>
  running: boolean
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
        if (!refresh || (current !== rejected && !latest?.running)) return of(current)
        if (!latest || latest === seen) latest = start(refresh)
        return join(latest, maxWaitMs, label).pipe(mergeMap(() => token$))
      }),
    )
  }

  return (request, next) => {
    if (request.foreignHeaders || 'authorization' in request.headers) return next(request)
    const seen = latest?.running ? undefined : latest
    let emitted = false
    return token$.pipe(
      mergeMap((sent) =>
        next(authorize(request, sent)).pipe(
          tap(() => (emitted = true)),
          catchError((error: unknown) => {
            const rejected =
              error instanceof HttpError && error.status === 401 && !answeredElsewhere.has(error)
            if (!rejected || emitted) throw error
            return replacement(sent, seen, request.label).pipe(
              mergeMap((fresh) => {
                if (!fresh || fresh === sent || !isRepeatable(request)) throw error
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

function start(refresh: NonNullable<BearerAuthOptions['refresh']>): Refresh {
  const result = Promise.resolve()
    .then((): unknown => refresh())
    .then((work) => (isObservable(work) ? lastValueFrom(work, { defaultValue: undefined }) : work))
    .finally(() => (run.running = false))
  const run: Refresh = { result, running: true }
  return run
}

/** Waits for a refresh. The timer belongs to the waiting call, and ends with it. */
function join(run: Refresh, maxWaitMs: number, label: string): Observable<unknown> {
  const failure = (problem: string, options?: { cause: unknown }): Error =>
    new RxstashError('REFRESH_FAILED', `${label} answered 401, and refreshing the token ${problem}.`, options)
  const outcome = run.result.catch((cause: unknown) => Promise.reject(failure('failed', { cause })))
  const overdue = map(() => {
    // A refresh that hangs must not block all later ones.
    run.running = false
    throw failure(`took over ${maxWaitMs} ms. refresh() must not call through this interceptor`)
  })
  return race(outcome, overdue(wait(maxWaitMs)))
}
