import type { Stored } from '../contracts/store.js'
import { LEASE, soundRecord } from './record.js'

/** What a store holds under a key, as far as a conditional change needs to know. */
export interface Slot {
  /** `null` if it holds nothing. */
  readonly revision: string | null
  /** The payload of the lease that stands in place of a record, if one does. */
  readonly lease?: Uint8Array
}

export function slotOf(key: string, stored: Stored | undefined): Slot {
  const record = soundRecord(key, stored)
  const lease = record && record.header.flags & LEASE ? record.body : undefined
  return { revision: stored?.revision ?? null, lease }
}

/** The revision of the record in a slot, or `null` if it is empty or holds only a lease. */
export function recordIn({ lease, revision }: Slot): string | null {
  return lease ? null : revision
}
