import type { Stored } from '../contracts/store.js'
import type { Payload } from '../entry/codec.js'
import { encodeForRecord, enqueueWrite, newContent, readBack, toStored } from '../entry/commit.js'
import type { Entry } from '../entry/entry.js'
import type { Content } from '../record/content.js'
import type { Steps } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'
import type { Acquisition } from './acquire-lease.js'
import type { Lease } from './lease.js'

/** What a load came to. */
export interface Loaded {
  readonly origin: 'source' | 'store'
  /** For one subscriber. The others decode their own from `content`. */
  readonly value: unknown
  /** Missing only for a value that `shouldCache` refused and that has no bytes. */
  readonly content: Content | undefined
  /** Whether a write or an eviction came during the load, so that the value may be out of date. */
  readonly superseded?: boolean
}

/**
 * Stores a source's value, if the load has the lease. A value that cannot be stored throws; a store that fails
 * is only reported.
 */
export function* storeLoaded(
  entry: Entry,
  given: unknown,
  acquired: Acquisition,
  generation: Generation,
): Steps<Loaded> {
  const { context, settings, key } = entry
  let superseded = generation.revoked
  const skip = (skipped: 'refused' | 'superseded' | 'unreadable'): void => {
    superseded ||= skipped === 'superseded'
    context.reporter.report(key, { type: 'write', bytes: 0, skipped })
  }

  let payload: Payload
  try {
    payload = encodeForRecord(entry, given)
  } catch (error) {
    if (!settings.shouldCache || settings.shouldCache(given)) throw error
    skip('refused')
    return { origin: 'source', value: given, content: undefined, superseded }
  }
  // Subscribers get what a hit would give them, not the source's own object.
  const value = yield* readBack(entry, payload)
  const refused = settings.shouldCache !== undefined && !settings.shouldCache(value)
  // A ttl function need not cope with what shouldCache refuses.
  let content = newContent(refused ? { ...entry, settings: { ...settings, ttl: 0 } } : entry, payload, value)

  if (refused) skip('refused')
  else if (context.lifetime.closed) skip('superseded')
  else if ('lease' in acquired) {
    // Not a spread: V8 would give each such record a shape of its own, which slows every hit.
    content = { revision: acquired.lease.terms.id, header: content.header, payload: content.payload }
    if (settings.shared && settings.memory)
      content.shared = { value, schema: settings.schema, version: settings.version }
    try {
      if (!(yield* enqueueWrite(entry, commit(entry, content, acquired.lease, generation))))
        skip('superseded')
    } catch (error) {
      context.reporter.fail(key, error)
    }
  } else if ('skipped' in acquired) skip(acquired.skipped)
  return { origin: 'source', value, content, superseded }
}

function* commit(
  entry: Entry,
  content: Content,
  lease: Lease,
  generation: Generation,
): Steps<Stored | undefined> {
  const stored = generation.revoked || lease.ended ? undefined : yield* toStored(entry, content)
  return stored && !generation.revoked && (yield* lease.commit(content, stored)) ? stored : undefined
}
