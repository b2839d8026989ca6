import type { Snapshot, Write } from '../bindings/binding.js'
import { newStamp, Row } from './rows.js'

const FORMAT = 'rxstash 1'
const STAMP_SIZE = 8

/** Every commit rewrites the head, so its stamp tells whether anything has changed. */
export function headWrite(): Write {
  const head = Buffer.allocUnsafe(STAMP_SIZE + FORMAT.length)
  head.write(FORMAT, head.writeDoubleLE(newStamp()))
  return [Row.head, head]
}

export function readHeadStamp(snapshot: Snapshot): number | undefined {
  return snapshot.get(Row.head)?.readDoubleLE()
}

/** Whether the database is empty, or laid out as this version does it. */
export function hasKnownLayout(snapshot: Snapshot): boolean {
  const head = snapshot.get(Row.head)
  return head ? head.toString('latin1', STAMP_SIZE) === FORMAT : snapshot.rows('', '\0', 1).length === 0
}
