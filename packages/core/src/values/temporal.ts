// Temporal values, of the platform or of a polyfill.
import type { GlobalClass } from './global-class.js'

/** The names of the classes in the `Temporal` namespace. */
export const TEMPORAL_CLASSES: readonly string[] = [
  'Duration',
  'Instant',
  'PlainDate',
  'PlainDateTime',
  'PlainMonthDay',
  'PlainTime',
  'PlainYearMonth',
  'ZonedDateTime',
]

/**
 * The classes that are stored as the arguments of their constructors. As text, 1,000 milliseconds would become
 * a second, and a time would be unreadable once the rules of its zone changed.
 */
const ARGUMENTS: Partial<Record<string, readonly string[]>> = {
  'Temporal.Duration': [
    'years',
    'months',
    'weeks',
    'days',
    'hours',
    'minutes',
    'seconds',
    'milliseconds',
    'microseconds',
    'nanoseconds',
  ],
  'Temporal.ZonedDateTime': ['epochNanoseconds', 'timeZoneId', 'calendarId'],
}

interface TemporalValue {
  readonly [field: string]: unknown
  toString(): string
  equals(other: unknown): boolean
}

export function isTemporalKind(kind: string): boolean {
  return kind.startsWith('Temporal.') && TEMPORAL_CLASSES.includes(kind.slice('Temporal.'.length))
}

/** Names the Temporal class, of any implementation, that `prototype` belongs to, such as `'Temporal.Instant'`. */
export function temporalKind(prototype: object): string | undefined {
  const tag: unknown = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value
  return typeof tag === 'string' && isTemporalKind(tag) ? tag : undefined
}

/** Throws if the state would not give an equal value, as for a month that was made with an unusual reference day. */
export function temporalState(kind: string, value: object): unknown {
  const temporal = value as TemporalValue
  const names = ARGUMENTS[kind]
  if (names) return names.map((name) => temporal[name])
  const text = temporal.toString()
  const hasReference = kind === 'Temporal.PlainMonthDay' || kind === 'Temporal.PlainYearMonth'
  if (hasReference && !temporal.equals(text)) throw new RangeError('Its text stands for another value.')
  return text
}

export function makeTemporal(kind: string, type: GlobalClass, state: unknown): object {
  const names = ARGUMENTS[kind]
  if (names && Array.isArray(state) && state.length === names.length) return new type(...(state as unknown[]))
  if (names || typeof state !== 'string') throw new TypeError('Malformed payload.')
  return (type as GlobalClass & { from(text: string): object }).from(state)
}
