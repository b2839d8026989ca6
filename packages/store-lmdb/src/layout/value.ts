// The revision goes with the bytes as well as with the entry, so that a hit reads one row.
import type { Stored } from '@rxstash/core'
import type { Snapshot, Write } from '../bindings/binding.js'
import type { Entry } from './entry.js'
import { EMPTY, Row } from './rows.js'

/** Larger records get a row to themselves, which spares copying them to put the revision in front. */
const MAX_JOINED_SIZE = 2 ** 20
/** Added to the revision's length when the record has a row of its own. */
const SEPARATE_ROW = 128

export function valueWrites(id: string, { bytes, revision }: Stored): Write[] {
  const isSeparate = bytes.length > MAX_JOINED_SIZE
  const value = Buffer.allocUnsafe(1 + revision.length + (isSeparate ? 0 : bytes.length))
  value[0] = revision.length + (isSeparate ? SEPARATE_ROW : 0)
  value.write(revision, 1, 'latin1')
  const writes: Write[] = [[Row.value + id, value]]
  if (isSeparate) writes.push([Row.bulk + id, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)])
  else value.set(bytes, 1 + revision.length)
  return writes
}

/** Removes the row of an old record that may have had one of its own. It must come before the new record's writes. */
export function bulkRemoval(id: string, old: Entry | undefined): Write[] {
  return old && (old.lease || old.size > MAX_JOINED_SIZE) ? [[Row.bulk + id]] : []
}

export function readValue(snapshot: Snapshot, id: string): Stored | undefined {
  const value = snapshot.get(Row.value + id)
  if (!value) return undefined
  const first = value[0] ?? 0
  const start = Math.min(1 + (first % SEPARATE_ROW), value.length)
  const revision = value.toString('latin1', 1, start)
  if (first < SEPARATE_ROW) return { bytes: viewOf(value, start), revision }
  return { bytes: viewOf(snapshot.get(Row.bulk + id) ?? EMPTY, 0), revision }
}

function viewOf({ buffer, byteOffset, length }: Buffer, start: number): Uint8Array {
  return new Uint8Array(buffer, byteOffset + start, length - start)
}
