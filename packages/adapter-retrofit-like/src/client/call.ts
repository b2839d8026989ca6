import { map, Observable, throwError } from 'rxjs'
import type { AllOptional, Flat } from '../endpoint/arguments.js'
import type { Definition } from '../endpoint/definition.js'
import type { HttpError } from '../errors/http-error.js'
import { applyPolicy, enforce, type Policy, type PolicyOptions } from '../policy/policy.js'
import { type HttpRequest, withContext } from '../request/http-request.js'
import type { HttpResponse } from '../response/http-response.js'
import type { TransferEvent } from '../response/progress.js'
import { exchange, type Handler } from '../transport/exchange.js'
import { declaredErrors } from './declared-errors.js'
import type { Settings } from './options.js'
import { requestBuilder } from './request-builder.js'

/** The declared arguments, or the same with an absolute `url` in place of `path`. */
type Argument<Args> =
  | Flat<Args & PolicyOptions & { url?: undefined }>
  | Flat<Omit<Args, 'path'> & PolicyOptions & { url: string | URL; path?: undefined }>

/** The argument is optional if nothing in it is required. */
type ArgumentList<Args> = AllOptional<Args> extends true ? [args?: Argument<Args>] : [args: Argument<Args>]

/** The function for one endpoint. */
export interface Call<Args, Result, Failure = unknown> {
  /** Emits the decoded body. */
  (...args: ArgumentList<Args>): Observable<Result>
  /** Emits the decoded body with its status, headers and URL. */
  readonly response: (...args: ArgumentList<Args>) => Observable<HttpResponse<Result>>
  /** Emits the progress of the upload and the download, then the response. */
  readonly progress: (...args: ArgumentList<Args>) => Observable<TransferEvent<Result>>
  /** Whether `error` is an {@link HttpError} with the body that the endpoint's `.errors()` declares. */
  readonly isError: (error: unknown) => error is HttpError<Failure>
}

/** Makes the {@link Call} for an endpoint of a client. */
export function createCall(settings: Settings, definition: Definition): unknown {
  const buildRequest = requestBuilder(settings, definition)
  const send = exchange(settings, definition.reader(definition.decode, definition.schema))
  const { check, isError } = declaredErrors(definition.errors)
  const handlerFor = (policy: Policy): Handler => {
    const handler = enforce(policy, send)
    return check(definition.sequence?.(handler) ?? handler)
  }
  const policy = definition.policies.reduce(applyPolicy, settings.policy)
  const usual = handlerFor(policy)
  const toBody = map((response: HttpResponse) => response.body)

  const form =
    (run: (handle: Handler, request: HttpRequest) => Observable<unknown>) =>
    (args: PolicyOptions = {}) => {
      try {
        // Built now, so that changing the arguments later cannot change what the call asks for.
        const request = buildRequest(args)
        const own = args.interceptors !== undefined || args.retry !== undefined || args.timeout !== undefined
        return run(own ? handlerFor(applyPolicy(policy, args)) : usual, request)
      } catch (error) {
        // Arguments are often users' input, so their errors go where the call's other errors go.
        return throwError(() => error)
      }
    }

  return Object.assign(
    form((handle, request) => toBody(handle(request))),
    { response: form((handle, request) => handle(request)), progress: form(withProgress), isError },
  )
}

function withProgress(handle: Handler, request: HttpRequest): Observable<TransferEvent> {
  return new Observable((subscriber) =>
    handle(withContext(request, { onProgress: (progress) => subscriber.next(progress) }))
      .pipe(map((response): TransferEvent => ({ type: 'response', ...response })))
      .subscribe(subscriber),
  )
}
