import { RxstashError } from './rxstash-error.js'

/** The error for a converter, migration or schema that threw while it held a value. */
export function causedBy(thrown: unknown, code: string, message: string): RxstashError {
  // JSON.parse and BigInt quote the text that they stumbled on.
  const cause = thrown instanceof SyntaxError ? new SyntaxError('Some text is malformed.') : thrown
  return new RxstashError(code, message, { cause })
}
