// The bytes of a lease. docs/format.md is their specification.
import type { Stored } from '../contracts/store.js'
import { LEASE, validRecord } from './record.js'
import { newRevision } from './revision.js'
import { textOf, utf8 } from '../runtime/bytes.js'

/** A lease that nobody renews or takes over is litter after this long. */
export const LEASE_KEEP_MS = 60_000
const MAX_SUPERSEDED = 8

/** What a lease says. */
export interface LeaseTerms {
  /** Stays the same through renewals and takeovers, and becomes the revision of the record that is committed. */
  readonly id: string
  /** The revision of the record being reloaded, or `null` if the lease stands in place of a record. */
  readonly base: string | null
  /** The leases that this one superseded, whose commits it may replace. */
  readonly superseded: readonly string[]
  /** The holder's wall clock, or `0` once the holder has left. */
  readonly renewedAt: number
  /** How often a waiter has taken over. */
  readonly takeovers?: number
  /** Whether a second process relies on it. It then outlasts its holder, so that its loss always means a change. */
  readonly shared?: boolean
}

/** A lease as it was read from the store. */
export interface StoredLease {
  readonly terms: LeaseTerms
  readonly tags: readonly string[]
}

/** The terms of a vacant lease that revokes another, and shows its loads that this was no eviction. */
export function superseding({ id, base, superseded }: LeaseTerms): LeaseTerms {
  const ids = [id, ...superseded].slice(0, MAX_SUPERSEDED)
  return { id: newRevision(), base, superseded: ids, renewedAt: 0, takeovers: 0, shared: true }
}

export function writeTerms(terms: LeaseTerms): Uint8Array {
  return utf8(JSON.stringify(terms))
}

/** The terms in a lease's payload. One that makes no sense binds nobody. */
export function parseTerms(payload: Uint8Array | undefined): LeaseTerms | undefined {
  if (!payload) return undefined
  try {
    const terms = JSON.parse(textOf(payload)) as LeaseTerms
    return typeof terms.id === 'string' && Array.isArray(terms.superseded) ? terms : undefined
  } catch {
    return undefined
  }
}

export function parseLease(key: string, stored: Stored | undefined): StoredLease | undefined {
  const record = validRecord(key, stored)
  const terms = record && record.header.flags & LEASE ? parseTerms(record.body) : undefined
  return record && terms && { terms, tags: record.header.tags }
}
