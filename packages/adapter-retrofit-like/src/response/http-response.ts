/** A response with its body decoded. */
export interface HttpResponse<Body = unknown> {
  /** The status code. */
  readonly status: number
  /** The headers. */
  readonly headers: Headers
  /** The decoded body. */
  readonly body: Body
}
