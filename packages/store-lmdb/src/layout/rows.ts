import { hash } from 'node:crypto'

/** The first letter of a row's name says what it holds. docs/format.md describes each kind. */
export const Row = {
  bulk: 'b',
  cursor: 'c',
  delta: 'd',
  entry: 'e',
  head: 'h',
  lapse: 's',
  tag: 't',
  used: 'u',
  value: 'v',
  totals: 'z',
} as const

/** The value of a row whose name says it all. */
export const EMPTY: Buffer = Buffer.alloc(0)

/** At three bytes each, this many UTF-16 units leave room for two hashes in LMDB's 511 bytes. */
const MAX_PLAIN_LENGTH = 136
/** No key holds a control character, so an id with this one in it equals no key. */
const TRUNCATED = '\x01'
export const HASH_LENGTH = 43
const TIME_LENGTH = 16

export function hashOf(text: string): string {
  return hash('sha256', text, 'base64url')
}

/** What stands for `key` in the names of rows: itself, or its start and its hash. */
export function idOf(key: string): string {
  return key.length <= MAX_PLAIN_LENGTH ? key : idPrefixOf(key) + hashOf(key)
}

/** What the ids of all keys with this prefix start with. Other long keys' ids may too. */
export function idPrefixOf(prefix: string): string {
  if (prefix.length <= MAX_PLAIN_LENGTH) return prefix
  return prefix.slice(0, MAX_PLAIN_LENGTH).replace(/[\ud800-\udbff]$/, '') + TRUNCATED
}

/** Whether an id is only part of its key. */
export function isTruncated(id: string): boolean {
  return id.includes(TRUNCATED)
}

const timeBytes = Buffer.alloc(8)

/** A row of an index by time. The bytes of doubles that are not negative sort as the numbers do. */
export function timedRow(index: string, time: number, id: string): string {
  timeBytes.writeDoubleBE(Math.max(time, 0))
  return index + timeBytes.toString('hex') + id
}

export function idInTimedRow(row: string): string {
  return row.slice(1 + TIME_LENGTH)
}

/** Tells one state of a row from every other. */
export function newStamp(): number {
  return 1 + Math.floor(Math.random() * 2 ** 52)
}
