import { RxstashError } from '@rxstash/core'
import { describeResponse } from '../media/media-type.js'

/** The server answered with a status outside 2xx. */
export class HttpError<Body = unknown> extends RxstashError<'HTTP_STATUS'> {
  override name = 'HttpError'
  /** The status code, such as 404. */
  readonly status: number
  /** The headers of the response. */
  readonly headers: Headers
  /** The decoded body, or else its text. If it could not be read at all, `undefined`, and `cause` says why. */
  readonly body: Body

  /** @param label - Names the call in the message, such as `'GET /users/{login}'`. */
  constructor(
    label: string,
    response: { status: number; headers: Headers; body: Body },
    options?: { cause?: unknown },
  ) {
    super('HTTP_STATUS', `${label} answered ${describeResponse(response)}.`, options)
    this.status = response.status
    this.headers = response.headers
    this.body = response.body
  }
}
