import { RxstashError } from '@rxstash/core'

/** The error for an argument of a call that cannot be sent. `problem` names it and never quotes its value. */
export function invalidRequest(
  label: string,
  problem: string,
  options?: { cause?: unknown },
): RxstashError<'INVALID_REQUEST'> {
  return new RxstashError('INVALID_REQUEST', `${label} was not sent: ${problem}.`, options)
}
