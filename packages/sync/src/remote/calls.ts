import { RxstashError } from '@rxstash/core'
import {
  defer,
  firstValueFrom,
  fromEvent,
  map,
  merge,
  NEVER,
  type Observable,
  type ObservableInput,
  Subject,
  takeUntil,
  tap,
  throwError,
  timeout,
} from 'rxjs'
import { closed } from '../errors/interruptions.js'
import { MAX_TIMER_MS } from '../runtime/timers.js'

/** Ends a call early: a signal, or a stream that errors. */
export type Stop = AbortSignal | Observable<never> | undefined

/** Runs remote functions, and gives each up at the time-out, at its stop, or when the collection closes. */
export class Calls {
  readonly #timeoutMs: number
  readonly #closed$ = new Subject<never>()
  #isClosed = false

  constructor(timeoutMs: number) {
    this.#timeoutMs = timeoutMs
  }

  /** The first value of a call, or `undefined`. The request's signal aborts if the call is given up. */
  first(
    name: string,
    request: (signal: AbortSignal) => ObservableInput<unknown> | undefined,
    stop: Stop,
  ): Promise<unknown> {
    return firstValueFrom(this.values(name, request, stop), { defaultValue: undefined })
  }

  /** Every value of a call. The time-out applies to each. */
  values(
    name: string,
    request: (signal: AbortSignal) => ObservableInput<unknown> | undefined,
    stop: Stop,
  ): Observable<unknown> {
    const controller = new AbortController()
    const abort = (reason: unknown): void => {
      controller.abort(reason)
    }
    const timedOut = (): RxstashError => {
      const error = new RxstashError(
        'REMOTE_TIMEOUT',
        `remote.${name} gave no answer in ${String(this.#timeoutMs)} ms.`,
      )
      abort(error)
      return error
    }
    return defer(() => request(controller.signal) ?? []).pipe(
      tap((value) => {
        assertSuccess(name, value)
      }),
      timeout({ each: Math.min(this.#timeoutMs, MAX_TIMER_MS), with: () => throwError(timedOut) }),
      takeUntil(merge(this.#closed$, stopped(stop)).pipe(tap({ error: abort }))),
    )
  }

  assertOpen(): void {
    if (this.#isClosed) throw closed()
  }

  close(): void {
    this.#isClosed = true
    this.#closed$.error(closed())
  }
}

function stopped(stop: Stop): Observable<never> {
  if (!stop || 'subscribe' in stop) return stop ?? NEVER
  const raise = (): never => {
    throw stop.reason
  }
  return stop.aborted ? defer(raise) : fromEvent(stop, 'abort').pipe(map(raise))
}

/** `fetch` resolves whatever the status, and an edit that met a 500 must not pass for accepted. */
function assertSuccess(name: string, answer: unknown): void {
  if (Object.prototype.toString.call(answer) !== '[object Response]') return
  const { ok, status, headers } = answer as Response
  if (ok) return
  const message = `remote.${name} answered with a Response of status ${String(status)}.`
  const error = Object.assign(new RxstashError('BAD_REMOTE_ANSWER', message), { status })
  throw Object.defineProperty(error, 'headers', { value: headers })
}
