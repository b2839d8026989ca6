// The index by time gives what has lapsed. Entries that an earlier release wrote are in it from when they go stale, and
// may stay for long. So a search that stops early leaves a cursor, and the next one, in any process, gets past them.
import type { Snapshot } from '../bindings/binding.js'
import type { Change } from './changes.js'
import { readEntry } from './entry.js'
import { eachRow } from './queries.js'
import { idInTimedRow, newStamp, Row } from './rows.js'

const STAMP_SIZE = 8

/** What a search found. */
interface Lapsed {
  readonly keys: string[]
  /** Moves the cursor, if it has to move. */
  readonly change: Change | undefined
}

export function findLapsed(snapshot: Snapshot, now: number, limit: number): Lapsed {
  const cursor = limit === Infinity ? undefined : snapshot.get(Row.cursor)?.toString('utf8', STAMP_SIZE)
  const keys: string[] = []
  for (const row of eachRow(snapshot, Row.lapse, cursor)) {
    if (keys.length >= limit) return { keys, change: cursorChange(row) }
    const id = idInTimedRow(row)
    const entry = readEntry(snapshot, id)
    if (!entry) continue
    if (entry.lapsesAt > now) break
    keys.push(entry.longKey || id)
  }
  return { keys, change: cursor === undefined ? undefined : cursorChange(undefined) }
}

function cursorChange(row: string | undefined): Change {
  return {
    // No key holds a control character, so this is no entry's id.
    id: '\0',
    size: 0,
    creates: false,
    plan(snapshot) {
      const stamp = Buffer.alloc(STAMP_SIZE)
      stamp.writeDoubleLE(newStamp())
      const value = row === undefined ? undefined : Buffer.concat([stamp, Buffer.from(row)])
      return { guard: [Row.cursor, value], stamp: snapshot.get(Row.cursor)?.readDoubleLE(), writes: [] }
    },
  }
}
