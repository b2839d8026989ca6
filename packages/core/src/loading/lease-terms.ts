import { textOf, utf8 } from '../runtime/bytes.js'

/** What a lease says. */
export interface LeaseTerms {
  /** Stays the same through renewals, and becomes the revision of the record that the load commits. */
  readonly id: string
  /** The revision of the record being reloaded, or `null` if the lease stands in place of a record. */
  readonly base: string | null
  /** The leases that this one took over from, whose commits it may replace. */
  readonly superseded: readonly string[]
  /** The holder's wall clock. It only shortens the wait for a holder that died long ago. */
  readonly renewedAt: number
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
