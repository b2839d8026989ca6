// The path of a write, from a payload to the store, the memory tier and the observers.
import type { Expected, MaybePromise, Stored } from '../contracts/store.js'
import { keptMs, ttlMs } from '../freshness/freshness.js'
import type { Content } from '../record/content.js'
import { packRecord, tooLarge } from '../record/pack.js'
import { type Header, hintsFor, PINNED, UNDEFINED, validRecord, withRoomForHeader } from '../record/record.js'
import { newRevision } from '../record/revision.js'
import { NO_BYTES } from '../runtime/bytes.js'
import { isPromise, run, type Steps, wait } from '../runtime/steps.js'
import { remove } from '../store/remove.js'
import { decode, encode, type Payload, validate } from './codec.js'
import type { Entry, Scope } from './entry.js'
import { MemoryFill } from './memory-fill.js'

/** From this size on, a payload and its record share their memory. */
const LARGE_BYTES = 2 ** 20

/** {@link encode}, but the converter's copy of a large value can be collected before decoding makes another. */
export function encodeForRecord(entry: Entry, value: unknown): MaybePromise<Payload> {
  const payload = encode(entry, value)
  if (!payload || isPromise(payload) || payload.length < LARGE_BYTES) return payload
  const { compress, keyring, converterId, tags } = entry.settings
  return compress || keyring ? payload : withRoomForHeader(payload, { converter: converterId, tags })
}

/** The value that a reader will make of `payload`, if a schema or a `ttl` function would look at it. */
export function* readBackIfNeeded(entry: Entry, payload: Payload): Steps<unknown> {
  const { schema, ttl } = entry.settings
  return schema || typeof ttl === 'function'
    ? yield* wait(validate(entry, decode(entry, payload)))
    : undefined
}

/** A new record that counts its age from `storedAt`. `value` is for a `ttl` function. */
export function newContent(
  { settings }: Entry,
  payload: Payload,
  value: unknown,
  storedAt: number = settings.clock.now(),
): Content {
  const staleAt = storedAt + ttlMs(value, settings)
  const header: Header = {
    flags: (settings.pinned ? PINNED : 0) | (payload ? 0 : UNDEFINED),
    version: settings.version,
    storedAt,
    expiredAt: Infinity,
    staleAt,
    keepUntil: staleAt + keptMs(settings),
    converter: settings.converterId,
    tags: settings.tags,
  }
  return { revision: newRevision(), header, payload: payload ?? NO_BYTES }
}

/** The bytes of a record. Throws if they cannot fit. */
export function* toStored({ key, settings }: Entry, { header, payload, revision }: Content): Steps<Stored> {
  const bytes = yield* packRecord(key, header, payload, settings)
  if (bytes.length > settings.maxSize && !(header.flags & PINNED))
    throw tooLarge(key, 'maxSize', settings.maxSize)
  return { bytes, revision }
}

/** Writes a record if the store holds what is expected. It must run in the key's queue. */
export function* commitRecord(
  entry: Entry,
  content: Content,
  stored: Stored,
  expected: Expected,
): Steps<boolean> {
  const { context, settings, key } = entry
  const { coordinator } = context
  if (coordinator.queue.isEvicted(key, content.header.tags)) {
    // An eviction by tag has spared what this write replaces, if that had other tags.
    if (!coordinator.queue.isEvicted(key, [])) yield* remove(context, key, 'request')
    return true
  }
  // A write that fails may still have happened.
  coordinator.dropCopies({ key, revision: undefined })
  const fill = settings.memory && new MemoryFill(entry, settings.memory)
  try {
    const hints = hintsFor(content.header, settings.clock.now())
    if (!(yield* wait(coordinator.store.set(key, stored, expected, hints)))) return false
    fill?.keep(content)
  } finally {
    fill?.end()
  }
  coordinator.changed(key, stored)
  context.reporter.report(key, { type: 'write', bytes: stored.bytes.length })
  return true
}

/** Stores the same value under a new revision, unless the record has changed since `revision`. Says whether it did. */
export function* revise(
  { context, settings }: Scope,
  key: string,
  { bytes, revision }: Stored,
): Steps<boolean> {
  const header = validRecord(key, { bytes })?.header
  if (!header) return false
  const hints = hintsFor(header, settings.clock.now())
  return yield* wait(context.coordinator.store.set(key, { bytes, revision: newRevision() }, revision, hints))
}

/**
 * Runs `job` in the key's queue, then makes room for the record that it returns, if any. Trimming happens
 * outside the queue, so that reads need not wait for it.
 */
export function* enqueueWrite(entry: Entry, job: Steps<Stored | undefined>): Steps<Stored | undefined> {
  return yield* wait(entry.context.pendingWork.track(run(writeAndTrim(entry, job))))
}

function* writeAndTrim(
  { context, key, settings }: Entry,
  job: Steps<Stored | undefined>,
): Steps<Stored | undefined> {
  const stored = yield* wait(context.coordinator.queue.write(key, job))
  if (stored) yield* context.bound.afterWrite(key, stored.bytes.length, settings)
  return stored
}
