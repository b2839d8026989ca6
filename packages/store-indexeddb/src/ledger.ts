import type { Victim, WriteHints } from '@rxstash/core'
import { answer } from './database.js'

/** What is known of a value without reading it. */
export interface Entry extends Victim, Pick<WriteHints, 'pinned' | 'lease' | 'staleAt'> {
  readonly writtenAt: number
}

/** The totals of all entries. */
export interface Ledger {
  entries: number
  bytes: number
  pinnedBytes: number
  /** Drawn anew by each change. `NaN`, which equals no mark, while no ledger is stored. */
  mark: number
}

/** The ledger's key among the entries. No string equals it. */
export const LEDGER = 0

/** Adds an entry to the totals, or takes it off them. */
export function count(ledger: Ledger, entry: Entry | undefined, sign: 1 | -1): void {
  if (!entry || entry.lease) return
  ledger.entries += sign
  ledger.bytes += sign * entry.size
  if (entry.pinned) ledger.pinnedBytes += sign * entry.size
}

/** The stored ledger, or else one that is counted from the entries. */
export async function readLedger(entries: IDBObjectStore): Promise<Ledger> {
  const stored = await answer<Ledger | undefined>(entries.get(LEDGER))
  if (stored) return stored
  const ledger = { entries: 0, bytes: 0, pinnedBytes: 0, mark: NaN }
  for (const entry of await allEntries(entries)) count(ledger, entry, 1)
  return ledger
}

/** Every entry, without the ledger. */
export function allEntries(entries: IDBObjectStore): Promise<Entry[]> {
  return answer(entries.getAll(IDBKeyRange.lowerBound('')))
}
