// Between a value and its payload: the converter, the migration and the schema.
import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Converter } from '../contracts/converter.js'
import type { MaybePromise } from '../contracts/store.js'
import { RxstashError } from '../errors/rxstash-error.js'
import { formatPath, unstorable } from '../errors/unstorable.js'
import { entryError, redactedNames, toSegment } from '../keys/key.js'
import type { Content } from '../record/content.js'
import { UNDEFINED } from '../record/record.js'
import { bytesOf, equalBytes } from '../runtime/bytes.js'
import { andThen, attempt } from '../runtime/steps.js'
import { findDifference } from '../values/difference.js'
import type { Entry } from './entry.js'

/** A value in its converter's bytes, or `undefined` for the value `undefined`. */
export type Payload = Uint8Array | undefined

/**
 * Encodes a value that will come back equal, and refuses any other. The result is a promise only if the converter
 * has to wait, as for a Blob. Even then, it is of the value as it was at the call.
 */
export function encode(
  { settings: { converter }, isList, key }: Entry,
  value: unknown,
): MaybePromise<Payload> {
  if (isList && !Array.isArray(value)) throw notAList(key)
  if (value === undefined) return undefined
  try {
    return encodeNow(converter, value)
  } catch (refusal) {
    return encodeLater(converter, value, refusal)
  }
}

function encodeNow(converter: Converter, value: unknown): Uint8Array {
  return converter.exact ? converter.encode(value) : encodeAndCompare(converter, value)
}

function encodeLater(converter: Converter, value: unknown, refusal: unknown): MaybePromise<Payload> {
  const payload = attempt(
    () => {
      const copy = converter.preload?.(value)
      if (!copy) throw refusal
      return copy.then((ready) => encodeNow(converter, ready))
    },
    (cause) => {
      if (cause instanceof RxstashError) throw cause
      const message = `The converter ${JSON.stringify(converter.id)} failed; see the cause.`
      throw new RxstashError('UNSTORABLE_VALUE', message, causedBy(cause))
    },
  )
  // A write awaits it only when its turn comes, and a superseded one never does.
  Promise.resolve(payload).catch(() => undefined)
  return payload
}

function encodeAndCompare(converter: Converter, value: unknown): Uint8Array {
  const encoded: unknown = converter.encode(value)
  if (!ArrayBuffer.isView(encoded)) throw new TypeError('encode must return a Uint8Array.')
  const bytes = bytesOf(encoded).slice()
  const path = findDifference(value, converter.decode(bytes.slice()), { lenient: true })
  if (!path) return bytes
  const problem = `does not come back equal from the converter ${JSON.stringify(converter.id)}`
  throw unstorable(
    path,
    problem,
    'Extend the converter, or use another. List this one in previousConverters.',
  )
}

/** The converter that reads a record with this id: the entry's own, or else one of its previous ones. */
export function readerOf({ settings, key }: Entry, id: string): Converter {
  if (id === settings.converterId) return settings.converter
  const previous = settings.previousConverters.find((converter) => toSegment(converter.id) === id)
  if (previous) return previous
  const stored = JSON.stringify(redactedNames(id).join())
  const problem = `was written by the converter ${stored}, not ${JSON.stringify(settings.converter.id)}.`
  throw entryError('WRONG_CONVERTER', key, `${problem} List that one in previousConverters.`)
}

/** A new copy of the value as it was written, by default with the entry's own converter. */
export function decode(
  { settings, key }: Entry,
  payload: Payload,
  converter: Converter = settings.converter,
): unknown {
  if (!payload) return undefined
  try {
    return converter.decode(converter.exact ? payload : new Uint8Array(payload))
  } catch (error) {
    const reason = error instanceof RxstashError ? error.message : 'See the cause.'
    throw entryError('DECODE_FAILED', key, `cannot be decoded. ${reason}`, causedBy(error))
  }
}

/** The value that a reader of `entry` gets: its own copy, unless the entry is `shared`. */
export function valueOf(entry: Entry, content: Content): unknown {
  const { shared, memory, schema, version } = entry.settings
  if (!shared || !memory) return ownValueOf(entry, content)
  const known = content.shared
  const fits = known && known.schema === schema && known.version === version
  if (fits && (!entry.isList || Array.isArray(known.value))) return known.value
  return andThen(ownValueOf(entry, content), (value) => (content.shared = { value, schema, version }).value)
}

/** A new copy of the value, migrated and checked. It is a promise if the migration or the schema gives one. */
export function ownValueOf(entry: Entry, content: Content): unknown {
  const { version, flags, converter } = content.header
  const value = decode(entry, flags & UNDEFINED ? undefined : content.payload, readerOf(entry, converter))
  if (version === entry.settings.version) return validate(entry, value)
  const migrated = attempt(
    () => entry.settings.migrate?.(value, version),
    (cause) => {
      const problem = `could not be migrated from version ${version}; see the cause.`
      throw entryError('MIGRATION_FAILED', entry.key, problem, causedBy(cause))
    },
  )
  return andThen(migrated, (current) => {
    // A migration that forgets to return would otherwise pass for an absent entry.
    if (current !== undefined || value === undefined) return validate(entry, current)
    throw entryError('MIGRATION_FAILED', entry.key, 'was migrated to undefined.')
  })
}

/** The schema's output for `value`, or `value` itself if there is no schema. */
export function validate({ settings: { schema }, isList, key }: Entry, value: unknown): unknown {
  if (isList && !Array.isArray(value)) throw notAList(key)
  if (!schema) return value
  const result = attempt(
    () => schema['~standard'].validate(value),
    (cause) => {
      throw entryError('INVALID_VALUE', key, 'made its schema throw; see the cause.', causedBy(cause))
    },
  )
  return andThen(result, (outcome) => {
    if (outcome.issues) throw invalidValue(key, outcome.issues)
    return outcome.value
  })
}

/** Whether two records hold equal values. It goes by the bytes, since readers may have changed their copies. */
export function sameValue(entry: Entry, a: Content, b: Content): MaybePromise<boolean> {
  if (a.header.version === b.header.version && a.header.converter === b.header.converter) {
    if ((a.header.flags ^ b.header.flags) & UNDEFINED) return false
    if (equalBytes(a.payload, b.payload)) return true
    // Equal values in other bytes have their properties in another order, which keeps the length.
    if (a.payload.length !== b.payload.length && !entry.settings.schema) return false
  }
  return andThen(ownValueOf(entry, a), (left) =>
    andThen(ownValueOf(entry, b), (right) => !findDifference(left, right)),
  )
}

function invalidValue(key: string, issues: readonly StandardSchemaV1.Issue[]): RxstashError {
  const paths = issues.map(({ path = [] }) =>
    formatPath(Array.from(path, (step) => (typeof step === 'object' ? step.key : step))),
  )
  const problem = `fails its schema at ${[...new Set(paths)].slice(0, 5).join(', ')}.`
  // The issues may quote the value, so logging the error must not show them.
  return Object.defineProperty(entryError('INVALID_VALUE', key, problem), 'issues', { value: issues })
}

function notAList(key: string): RxstashError {
  return entryError('INVALID_VALUE', key, 'is a list, so it must be an array.')
}

/** The cause of an error, for a converter, migration or schema that threw while it held a value. */
function causedBy(thrown: unknown): ErrorOptions {
  // JSON.parse and BigInt quote the text that they stumbled on.
  return { cause: thrown instanceof SyntaxError ? new SyntaxError('Some text is malformed.') : thrown }
}
