/**
 * The class of every error that rxstash raises. Match on `code`: codes are stable, messages are not.
 * A message never quotes a stored value, a credential or a query string.
 */
export class RxstashError<Code extends string = string> extends Error {
  override name = 'RxstashError'
  /** What went wrong, such as `'DAMAGED_RECORD'`. The guide to errors lists every code. */
  readonly code: Code

  constructor(code: Code, message: string, options?: { cause?: unknown }) {
    super(message, options)
    this.code = code
  }
}
