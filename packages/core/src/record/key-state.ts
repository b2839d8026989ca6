import type { Stored } from '../contracts/store.js'
import { LEASE, validRecord } from './record.js'

/** What a store holds under a key, as far as a conditional change needs to know. */
export interface KeyState {
  /** `null` if it holds nothing. */
  readonly revision: string | null
  /** The payload of the lease that stands in place of a record, if one does. */
  readonly lease?: Uint8Array
}

export function keyStateOf(key: string, stored: Stored | undefined): KeyState {
  const record = validRecord(key, stored)
  const lease = record && record.header.flags & LEASE ? record.body : undefined
  return { revision: stored?.revision ?? null, lease }
}

/** The revision of the record under a key, or `null` if it holds nothing or only a lease. */
export function recordRevision({ lease, revision }: KeyState): string | null {
  return lease ? null : revision
}
