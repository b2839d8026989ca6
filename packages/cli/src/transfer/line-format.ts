// An export has a line for each entry: the store's key, and the record's bytes in base64. The record's checksum
// covers both. A last line counts the entries, because a file that is cut between two lines shows no other sign.
import { joinKey, splitKey } from '@rxstash/core/inspect'
import { examine, FAULTS, type Item } from '../entries/scan.js'
import { escapeUnits } from '../terminal/text.js'

/** Printable ASCII only, which no shell or editor re-encodes wrongly. */
export function entryLine(key: string, bytes?: Uint8Array): string {
  const name = JSON.stringify(key).replace(/[^ -~]+/g, (text) => escapeUnits(text))
  const record = bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64')
  return record === undefined ? `{"key":${name}}` : `{"key":${name},"record":"${record}"}`
}

export function countLine(entries: number): string {
  return JSON.stringify({ entries })
}

/** The entry or the count on a line, or what is wrong with the line, in words that quote none of it. */
export function parseLine(text: string): Item | { readonly entries: number } | string {
  let data: unknown
  try {
    data = JSON.parse(text)
  } catch {
    return 'is not valid JSON: each entry must be one object on one line'
  }
  const members = Object(data) as Record<string, unknown>
  const { key, record, entries } = members
  const size = Object.keys(members).length
  if (size === 1 && entries !== undefined)
    return isCount(entries) ? { entries } : 'has a count of "entries" that is not a whole number'
  if (size !== 2 || typeof key !== 'string' || typeof record !== 'string')
    return 'is not an object with just the strings "key" and "record", as export writes them'
  const bytes = Buffer.from(record, 'base64')
  const found = examine(key, bytes)
  if (!found) return 'holds a lease, which is not an entry'
  if (found.fault === 'damaged') return 'fails its checksum: its key or its record was changed'
  if (found.fault) return FAULTS[found.fault]
  return isEntryKey(key) ? found : 'has a key that no cache would write'
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0
}

function isEntryKey(key: string): boolean {
  try {
    return key !== '' && joinKey(splitKey(key) ?? []) === key
  } catch {
    return false
  }
}
