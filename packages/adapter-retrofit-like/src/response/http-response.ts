/** A response with its body decoded. */
export interface HttpResponse<Body = unknown> {
  /** Where it came from, after any redirects. */
  readonly url: string
  /** The status code. */
  readonly status: number
  /** The headers. */
  readonly headers: Headers
  /** The decoded body. */
  readonly body: Body
}
