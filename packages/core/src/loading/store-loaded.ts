import type { Payload } from '../access/conversion.js'
import type { Content, Entry } from '../access/entry.js'
import { draft, encodeForRecord, inLane, pack, readBack } from '../access/put.js'
import type { Stored } from '../contracts/store.js'
import type { Turn } from '../coordination/turns.js'
import type { Steps } from '../flow/steps.js'
import type { Claim } from './claim.js'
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
 * Stores a source's value as far as the claim allows. A value that is unfit throws; a store that fails
 * is only reported.
 */
export function* storeLoaded(entry: Entry, given: unknown, claim: Claim, turn: Turn): Steps<Loaded> {
  const { context, settings, key } = entry
  let superseded = turn.revoked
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
  let content = draft(refused ? { ...entry, settings: { ...settings, ttl: 0 } } : entry, payload, value)

  if (refused) skip('refused')
  else if (context.lifetime.closed) skip('superseded')
  else if ('lease' in claim) {
    // Not a spread: V8 would give each such record a shape of its own, which slows every hit.
    content = { revision: claim.lease.terms.id, header: content.header, payload: content.payload }
    if (settings.shared && settings.memory)
      content.shared = { value, schema: settings.schema, version: settings.version }
    try {
      if (!(yield* inLane(entry, commit(entry, content, claim.lease, turn)))) skip('superseded')
    } catch (error) {
      context.reporter.fail(key, error)
    }
  } else if ('skipped' in claim) skip(claim.skipped)
  return { origin: 'source', value, content, superseded }
}

function* commit(entry: Entry, content: Content, lease: Lease, turn: Turn): Steps<Stored | undefined> {
  const stored = turn.revoked || lease.over ? undefined : yield* pack(entry, content)
  return stored && !turn.revoked && (yield* lease.commit(content, stored)) ? stored : undefined
}
