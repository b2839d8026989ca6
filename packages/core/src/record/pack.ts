import { RxstashError } from '../errors/rxstash-error.js'
import { entryError } from '../keys/key.js'
import { type Steps, wait } from '../runtime/steps.js'
import { deflate, inflate, MIN_COMPRESSED_SIZE } from './compression.js'
import type { Keyring } from './keyring.js'
import { boundData, COMPRESSED, ENCRYPTED, type Header, type ParsedRecord, writeRecord } from './record.js'

/** The settings that stand between a payload and its record. */
interface PackOptions {
  readonly compress: boolean
  readonly keyring: Keyring | undefined
  readonly maxValueSize: number
}

/** Makes the record for a payload: compressed, then encrypted, then checksummed. */
export function* packRecord(
  key: string,
  header: Header,
  payload: Uint8Array,
  options: PackOptions,
): Steps<Uint8Array> {
  const { compress, keyring, maxValueSize } = options
  if (payload.length > maxValueSize) throw tooLarge(key, 'maxValueSize', maxValueSize)
  const deflated =
    compress && payload.length >= MIN_COMPRESSED_SIZE ? yield* wait(deflate(payload)) : undefined
  const flags =
    (header.flags & ~(COMPRESSED | ENCRYPTED)) | (deflated ? COMPRESSED : 0) | (keyring ? ENCRYPTED : 0)
  const flagged = { ...header, flags }
  const body = deflated ?? payload
  if (!keyring) return writeRecord(key, flagged, body)
  return writeRecord(
    key,
    flagged,
    ...(yield* wait(keyring.encrypt(body, boundData(key, writeRecord(key, flagged))))),
  )
}

/** Whether the body of a record is its payload, with no need to {@link unpackPayload} it. */
export function isPlain({ flags }: Header, { keyring }: PackOptions): boolean {
  return !keyring && !(flags & (COMPRESSED | ENCRYPTED))
}

/** The payload of a record, or an error that says why it cannot be had. */
export function* unpackPayload(
  key: string,
  bytes: Uint8Array,
  record: ParsedRecord,
  options: PackOptions,
): Steps<Uint8Array> {
  const { keyring, maxValueSize } = options
  const orDamaged = (cause: unknown): never => {
    // What this platform cannot read is not damaged, and must not be evicted as if it were.
    throw cause instanceof RxstashError ? cause : damaged(key, { cause })
  }
  let body: Uint8Array | undefined = record.body

  if (record.header.flags & ENCRYPTED) {
    const bound = boundData(key, bytes.subarray(0, bytes.length - body.length))
    body = yield* wait(keyring?.decrypt(body, bound).catch(orDamaged))
    if (!body) {
      throw entryError(
        'WRONG_KEY',
        key,
        'needs a key that this cache lacks. Give it in encrypt.previousKeys.',
      )
    }
  } else if (keyring && !keyring.acceptPlain) {
    throw entryError('NOT_ENCRYPTED', key, 'is not encrypted. If you trust it, set encrypt.acceptPlain.')
  }

  if (record.header.flags & COMPRESSED) {
    body = yield* wait(inflate(body, maxValueSize).catch(orDamaged))
    if (!body) throw tooLarge(key, 'maxValueSize', maxValueSize)
  }
  return body
}

export function damaged(key: string, options?: ErrorOptions): RxstashError {
  return entryError('DAMAGED_RECORD', key, 'is damaged or was altered. Set or evict it.', options)
}

export function tooLarge(key: string, option: string, limit: number): RxstashError {
  return entryError('VALUE_TOO_LARGE', key, `is larger than ${option} (${limit} bytes).`)
}
