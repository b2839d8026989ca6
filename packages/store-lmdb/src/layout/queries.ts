import type { Victim } from '@rxstash/core'
import type { Snapshot } from '../bindings/binding.js'
import { readEntry } from './entry.js'
import { idInTimedRow, idPrefixOf, isTruncated, Row } from './rows.js'

const PAGE_SIZE = 256

/** Looks at the latest snapshot, if there is a database. */
export type Read = <T>(query: (snapshot: Snapshot) => T) => T | undefined

/**
 * The keys under `prefix` in an index whose rows are `index` and then an id. Each page has its own snapshot:
 * one that a slow or abandoned listing held would stop LMDB from reusing space.
 */
export function* listKeys(read: Read, index: string, prefix: string): Generator<string> {
  const start = index + idPrefixOf(prefix)
  for (let from: string | undefined = start; from !== undefined;) {
    const pageStart: string = from
    const page = read((snapshot) => {
      const rows = snapshot.rows(start, pageStart, PAGE_SIZE + 1)
      const keys = rows.slice(0, PAGE_SIZE).map((row) => keyOf(snapshot, row.slice(index.length)))
      return { keys, next: rows[PAGE_SIZE] }
    })
    for (const key of page?.keys ?? []) if (key?.startsWith(prefix)) yield key
    from = page?.next
  }
}

/** The longest lapsed first, and then the least recently used. */
export function findVictims(snapshot: Snapshot, bytes: number, now: number): Victim[] {
  const victims = new Map<string, Victim>()
  let freed = 0
  for (const index of [Row.lapse, Row.used]) {
    for (const row of eachRow(snapshot, index)) {
      if (freed >= bytes) break
      const id = idInTimedRow(row)
      const entry = readEntry(snapshot, id)
      if (!entry || victims.has(id)) continue
      if (index === Row.lapse && entry.lapsesAt > now) break
      victims.set(id, { key: entry.longKey || id, revision: entry.revision, size: entry.size })
      freed += entry.size
    }
  }
  return [...victims.values()]
}

function keyOf(snapshot: Snapshot, id: string): string | undefined {
  return isTruncated(id) ? readEntry(snapshot, id)?.longKey : id
}

/** The rows of an index, from `start` on. */
export function* eachRow(snapshot: Snapshot, index: string, start: string = index): Generator<string> {
  for (let from: string | undefined = start; from !== undefined;) {
    const rows: string[] = snapshot.rows(index, from, PAGE_SIZE + 1)
    yield* rows.slice(0, PAGE_SIZE)
    from = rows[PAGE_SIZE]
  }
}
