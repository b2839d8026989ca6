import { RxstashError } from '../errors/rxstash-error.js'
import type { Entry } from './entry.js'

/** Reports that a stream's value cannot be stored. Returns the error for a stream that fails for it. */
export function reportRefusal(
  { context: { reporter }, settings, key }: Entry,
  refusal: RxstashError,
): RxstashError {
  const remedy = "To emit such a value without storing it, set onUnstorable: 'deliver'."
  const { code, message, cause } = refusal
  const error = new RxstashError(code, `${message} ${remedy}`, cause === undefined ? {} : { cause })
  if (settings.onUnstorable === 'deliver') reporter.fail(key, refusal)
  else reporter.report(key, { type: 'error', error })
  return error
}
