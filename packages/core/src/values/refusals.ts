import { RxstashError } from '../errors/rxstash-error.js'
import { prototypeChainOf } from './hidden-state.js'
import { describeKind } from './kinds.js'
import { isTemporalKind } from './temporal.js'

export const OPAQUE_REMEDY =
  "Store the data that it holds, or register its class in the converter's classes option as { type, encode, decode }."

const REGISTER = "Register its class in the converter's classes option"

/** The problem and the remedy for an instance of a class that is neither built in nor registered. */
export function refusalOfClass(value: object): [problem: string, remedy: string] {
  const { base = '', hidden } = prototypeChainOf(Object.getPrototypeOf(value) as object)
  if (isTemporalKind(base)) {
    const remedy = 'Give the converter that Temporal, as in { classes: { Temporal } }.'
    return [`is a ${base} that is not of the global Temporal`, remedy]
  }
  const problem = `is ${describeKind(value)}`
  if (hidden) return [`${problem}, whose state cannot be seen`, OPAQUE_REMEDY]
  return [
    problem,
    `${REGISTER}, or ${base === 'Array' ? 'copy its items with [...array]' : 'store plain data'}.`,
  ]
}

/** A library's error often holds a request or a syntax tree, which its user can neither remove nor register. */
export function withCodecRemedy(error: unknown, className: string): unknown {
  const codec = '{ type, encode, decode }'
  const lacksRemedy =
    error instanceof RxstashError && error.code === 'UNSTORABLE_VALUE' && !error.message.includes(codec)
  return lacksRemedy
    ? new RxstashError('UNSTORABLE_VALUE', `${error.message} Or register ${className} as ${codec}.`)
    : error
}
