// What the processes on a store agree on. docs/format.md is the specification.
import { LEASE_PREFIX } from '../keys/key.js'
import { type ParsedRecord, validRecord } from '../record/record.js'
import { type Steps, wait } from '../runtime/steps.js'
import type { GuardedStore } from './guarded-store.js'
import { writeLease } from './write-lease.js'

/**
 * Gives the body of the note called `name`, once `replace` has had the chance to give it another, atomically.
 * A note has the form of a lease, so that no release lists it, counts it or copies it.
 */
export function* sharedNote(
  store: GuardedStore,
  name: string,
  keepMs: number,
  replace: (note: ParsedRecord | undefined) => Uint8Array | false,
): Steps<Uint8Array | undefined> {
  const key = `${LEASE_PREFIX}%${name}`
  for (;;) {
    const stored = yield* wait(store.get(key))
    const now = Date.now()
    let note = validRecord(key, stored)
    if (note && note.header.keepUntil <= now) note = undefined
    const body = replace(note)
    if (!body) return note?.body
    if (yield* writeLease(store, key, stored?.revision ?? null, { body, tags: [], now, keepMs })) return body
  }
}
