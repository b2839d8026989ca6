import { RxstashError } from '@rxstash/core'

/** A call, or one attempt at it, took longer than its `timeout`. The request was aborted. */
export class TimeoutError extends RxstashError<'REQUEST_TIMED_OUT'> {
  override name = 'TimeoutError'
  /** Which time-out passed. */
  readonly scope: 'attempt' | 'total'

  /** @param label - Names the call in the message, such as `'GET /users/{login}'`. */
  constructor(label: string, scope: 'attempt' | 'total', limitMs: number) {
    super('REQUEST_TIMED_OUT', `${label} passed its ${scope} time-out of ${limitMs} ms.`)
    this.scope = scope
  }
}
