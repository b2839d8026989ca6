import { RxstashError } from './rxstash-error.js'

/**
 * The error for a bad option or argument. It gives only the type of what it got, which may be a secret.
 *
 * @param accepts - Follows "must be", such as `'true or false'`.
 */
export function invalidOption(name: string, accepts: string, got: unknown): RxstashError<'INVALID_OPTION'> {
  return refusal(name, accepts, describe(got))
}

/** {@link invalidOption} for options that hold no secret, where seeing the typo helps. */
export function mistypedOption(name: string, accepts: string, got: unknown): RxstashError<'INVALID_OPTION'> {
  const isShort = typeof got === 'string' && /^[\w .,+-]{0,32}$/.test(got)
  return refusal(name, accepts, isShort ? `'${got}'` : describe(got))
}

/** Refuses `options` unless it is an object with only the `known` names. `owner` is the function that takes it. */
export function checkOptionNames(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidOption(`The options of ${owner}`, 'an object', options)
  }
  for (const name in options) {
    if (known.includes(name)) continue
    const message = `${owner} has no option ${JSON.stringify(name)}. It accepts: ${known.join(', ')}.`
    throw new RxstashError('INVALID_OPTION', message)
  }
}

export function parseFlag(flag: unknown, name: string): boolean {
  if (typeof flag === 'boolean') return flag
  throw invalidOption(name, 'true or false', flag)
}

export function parseCallback(callback: unknown, name: string): unknown {
  if (typeof callback === 'function') return callback
  throw invalidOption(name, 'a function', callback)
}

function refusal(name: string, accepts: string, got: string): RxstashError<'INVALID_OPTION'> {
  return new RxstashError('INVALID_OPTION', `${name} must be ${accepts}; got ${got}.`)
}

function describe(got: unknown): string {
  if (got == null || typeof got === 'number' || typeof got === 'boolean') return String(got)
  if (got === '') return 'an empty string'
  if (Array.isArray(got)) return 'an array'
  return typeof got === 'object' ? 'an object' : `a ${typeof got}`
}
