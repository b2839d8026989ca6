import type { Victim, WriteHints } from '@rxstash/core'
import { resultOf } from './database.js'

/** What is known of a value without reading it. */
export interface Entry extends Victim, Pick<WriteHints, 'pinned' | 'lease'> {
  /** When it lapses. An earlier release put here when it goes stale, which is no later. */
  readonly staleAt: number
  readonly writtenAt: number
}

/** The totals of all entries. */
export interface Totals {
  entries: number
  bytes: number
  pinnedBytes: number
  /** The database's version: a random number that each change replaces. `NaN`, which equals none, until it is stored. */
  mark: number
}

/** The key of the totals among the entries. No string equals it. */
export const TOTALS_KEY = 0
/** The key of the row that says where {@link nextEntries} stopped. */
const CURSOR_KEY = 1

/** Adds an entry to the totals, or takes it off them. */
export function addToTotals(totals: Totals, entry: Entry | undefined, sign: 1 | -1): void {
  if (!entry || entry.lease) return
  totals.entries += sign
  totals.bytes += sign * entry.size
  if (entry.pinned) totals.pinnedBytes += sign * entry.size
}

/** The stored totals, or else a count from the entries. */
export async function readTotals(entries: IDBObjectStore): Promise<Totals> {
  const stored = await resultOf<Totals | undefined>(entries.get(TOTALS_KEY))
  if (stored) return stored
  const totals = { entries: 0, bytes: 0, pinnedBytes: 0, mark: NaN }
  for (const entry of await allEntries(entries)) addToTotals(totals, entry, 1)
  return totals
}

/** Every entry, without the totals. */
export function allEntries(entries: IDBObjectStore): Promise<Entry[]> {
  return resultOf(entries.getAll(IDBKeyRange.lowerBound('')))
}

/** The entries after those that the last call, in any tab, gave. After the last one it starts again. */
export async function nextEntries(entries: IDBObjectStore, limit: number): Promise<Entry[]> {
  const cursor = await resultOf<string | undefined>(entries.get(CURSOR_KEY))
  const page = await resultOf<Entry[]>(entries.getAll(IDBKeyRange.lowerBound(cursor ?? '', true), limit))
  const last = page[limit - 1]
  if (last) entries.put(last.key, CURSOR_KEY)
  else entries.delete(CURSOR_KEY)
  return page
}
