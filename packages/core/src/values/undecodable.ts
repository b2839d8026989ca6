import { RxstashError } from '../errors/rxstash-error.js'

/**
 * The error for bytes that are not in a converter's format. It has no cause, because parsers quote their input.
 *
 * @param problem - Follows "The data", such as `'is not valid JSON'`.
 */
export function undecodable(problem: string): RxstashError<'UNDECODABLE'> {
  return new RxstashError('UNDECODABLE', `The data ${problem}.`)
}
