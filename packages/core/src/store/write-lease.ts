import { LEASE_KEEP_MS } from '../record/lease-terms.js'
import { type Header, hintsFor, LEASE, writeRecord } from '../record/record.js'
import { newRevision } from '../record/revision.js'
import { type Steps, wait } from '../runtime/steps.js'
import type { GuardedStore } from './guarded-store.js'

interface LeaseRecord {
  readonly body: Uint8Array
  readonly tags: readonly string[]
  readonly now: number
  readonly keepMs?: number
}

/** Writes a record in the form of a lease, if `key` holds what is expected. Gives its revision if it did. */
export function* writeLease(
  store: GuardedStore,
  key: string,
  expected: string | null,
  { body, tags, now, keepMs = LEASE_KEEP_MS }: LeaseRecord,
): Steps<string | undefined> {
  const header: Header = {
    flags: LEASE,
    version: 0,
    storedAt: now,
    expiredAt: Infinity,
    staleAt: now + keepMs,
    keepUntil: now + keepMs,
    converter: '',
    tags,
  }
  const revision = newRevision()
  const written = store.set(
    key,
    { bytes: writeRecord(key, header, body), revision },
    expected,
    hintsFor(header, now),
  )
  return (yield* wait(written)) ? revision : undefined
}
