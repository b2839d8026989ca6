import { RxstashError } from '@rxstash/core'
import { describeResponse } from '../media/media-type.js'

/** A 2xx response came with a body that is malformed, or of a media type that the client cannot read. */
export class DecodingError extends RxstashError<'UNDECODABLE_RESPONSE'> {
  override name = 'DecodingError'
  /** The status code, such as 200. */
  readonly status: number
  /** The headers of the response. */
  readonly headers: Headers

  /**
   * @param label - Names the call in the message, such as `'GET /users/{login}'`.
   * @param problem - Follows "but", such as `'the body is not JSON'`.
   */
  constructor(
    label: string,
    response: { status: number; headers: Headers },
    problem: string,
    options?: { cause?: unknown },
  ) {
    super('UNDECODABLE_RESPONSE', `${label} answered ${describeResponse(response)}, but ${problem}.`, options)
    this.status = response.status
    this.headers = response.headers
  }
}
