import type { Stored } from '../contracts/store.js'
import { decode, type Payload, validate } from '../entry/codec.js'
import { encodeForRecord, enqueueWrite, newContent, toStored } from '../entry/commit.js'
import type { Entry } from '../entry/entry.js'
import { reportRefusal } from '../entry/refusal.js'
import type { RxstashError } from '../errors/rxstash-error.js'
import type { Content } from '../record/content.js'
import { attempt, type Steps, wait } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'
import type { Permit } from './acquire-lease.js'
import type { Lease } from './lease.js'

/** Marks an error as a failed load, which a stored value may make up for. */
export class SourceFailure {
  constructor(readonly error: unknown) {}

  static readonly raise = (error: unknown): never => {
    // eslint-disable-next-line @typescript-eslint/only-throw-error -- It never reaches a subscriber.
    throw new SourceFailure(error)
  }
}

/** What a load came to. */
export interface Loaded {
  readonly origin: 'source' | 'store'
  /** For one subscriber. The others decode their own from `content`. After a `refusal`, it has yet to be validated. */
  readonly value: unknown
  /** Missing for a value that the converter refused. */
  readonly content: Content | undefined
  /** Why the converter refused it, unless `shouldCache` did too. */
  readonly refusal?: RxstashError
  /** Whether a write or an eviction came during the load, so that the value may be out of date. */
  readonly superseded?: boolean
  /** Whether the store lacks it, for whatever reason. */
  readonly unstored?: boolean
}

/**
 * Stores a source's value, if the load has the lease. A value that fails the schema throws a `SourceFailure`. One
 * that the converter refuses, and a store that fails, are reported.
 */
export function* storeLoaded(
  entry: Entry,
  given: unknown,
  permit: Permit,
  generation: Generation,
): Steps<Loaded> {
  const { context, settings, key } = entry
  let superseded = generation.revoked
  let unstored = true
  const skip = (skipped: 'refused' | 'superseded' | 'unreadable'): void => {
    context.reporter.report(key, { type: 'write', bytes: 0, skipped })
  }

  let payload: Payload
  let decoded: unknown
  try {
    payload = yield* wait(encodeForRecord(entry, given))
    // Subscribers get what a hit would give them, not the source's own object.
    decoded = decode(entry, payload)
  } catch (error) {
    const refusal = error as RxstashError
    const loaded = { origin: 'source', value: given, content: undefined, superseded, unstored } as const
    if (!settings.shouldCache || settings.shouldCache(given)) {
      if (refusal.code === 'INVALID_VALUE') SourceFailure.raise(refusal)
      return { ...loaded, refusal: reportRefusal(entry, refusal) }
    }
    skip('refused')
    return loaded
  }
  const value = yield* wait(attempt(() => validate(entry, decoded), SourceFailure.raise))
  const refused = settings.shouldCache !== undefined && !settings.shouldCache(value)
  // A ttl function need not cope with what shouldCache refuses.
  let content = newContent(refused ? { ...entry, settings: { ...settings, ttl: 0 } } : entry, payload, value)

  if (refused) skip('refused')
  else if (context.lifetime.closed) skip('superseded')
  else if ('lease' in permit) {
    // Not a spread: V8 would give each such record a shape of its own, which slows every hit.
    content = { revision: permit.lease.terms.id, header: content.header, payload: content.payload }
    if (settings.shared && settings.memory)
      content.shared = { value, schema: settings.schema, version: settings.version }
    try {
      unstored = !(yield* enqueueWrite(entry, commit(entry, content, permit.lease, generation)))
      if (unstored) skip('superseded')
      superseded = unstored && (generation.revoked || !permit.lease.released)
    } catch (error) {
      context.reporter.fail(key, error)
    }
  } else {
    skip(permit.skipped)
    superseded ||= permit.revoked === true
  }
  return { origin: 'source', value, content, superseded, unstored }
}

function* commit(
  entry: Entry,
  content: Content,
  lease: Lease,
  generation: Generation,
): Steps<Stored | undefined> {
  const stored = generation.revoked || lease.ended ? undefined : yield* toStored(entry, content)
  return stored && !generation.revoked && (yield* lease.commit(entry, content, stored)) ? stored : undefined
}
