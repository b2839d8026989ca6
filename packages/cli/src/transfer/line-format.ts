// A line of an export: the store's key, and the record's bytes in base64. The record's checksum covers both.
import { joinKey, splitKey } from '@rxstash/core/inspect'
import { examine, FAULTS, type Item } from '../entries/scan.js'
import { escapeUnits } from '../terminal/text.js'

/** Printable ASCII only, which no shell or editor re-encodes wrongly. */
export function writeLine(key: string, bytes?: Uint8Array): string {
  const name = JSON.stringify(key).replace(/[^ -~]+/g, (text) => escapeUnits(text))
  const record = bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64')
  return record === undefined ? `{"key":${name}}` : `{"key":${name},"record":"${record}"}`
}

/** The entry on a line, or what is wrong with the line, in words that quote none of it. */
export function parseLine(text: string): Item | string {
  let data: unknown
  try {
    data = JSON.parse(text)
  } catch {
    return 'is not valid JSON: each entry must be one object on one line'
  }
  const { key, record, ...others } = Object(data) as Record<string, unknown>
  if (typeof key !== 'string' || typeof record !== 'string' || Object.keys(others).length > 0)
    return 'is not an object with just the strings "key" and "record", as export writes them'
  const bytes = Buffer.from(record, 'base64')
  const found = examine(key, bytes)
  if (!found) return 'holds a lease, which is not an entry'
  if (found.fault === 'damaged') return 'fails its checksum: its key or its record was changed'
  if (found.fault) return FAULTS[found.fault]
  return isEntryKey(key) ? found : 'has a key that no cache would write'
}

function isEntryKey(key: string): boolean {
  try {
    return key !== '' && joinKey(splitKey(key) ?? []) === key
  } catch {
    return false
  }
}
