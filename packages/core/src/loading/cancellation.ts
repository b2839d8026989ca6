/** In the names and codes of `fetch`, Node, axios and others, and of RxJS's `timeout` and `firstValueFrom`. */
const CANCELLED_NAME = /abort|cancel|^(Timeout|Empty)Error$/i
/** In the first words of a message, and so not in a URL or a key that it quotes. */
const CANCELLED_MESSAGE = /^[\w ]{0,40}\b(abort|cancel)/i
const MAX_CAUSES = 8

/**
 * Whether an error says that the caller gave up, and not that the source failed. No error gives a sure sign of that,
 * so this errs toward yes, which costs only another request.
 */
export function isCancellation(thrown: unknown): boolean {
  let error = thrown
  for (let depth = 0; error && depth < MAX_CAUSES; depth++) {
    const { name, code, message = error, cause } = error as Record<string, unknown>
    if (matches(CANCELLED_NAME, name) || matches(CANCELLED_NAME, code) || matches(CANCELLED_MESSAGE, message))
      return true
    error = cause
  }
  return false
}

function matches(pattern: RegExp, text: unknown): boolean {
  return typeof text === 'string' && pattern.test(text)
}
