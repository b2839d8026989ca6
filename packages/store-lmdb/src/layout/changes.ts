import type { Expected, Stored, WriteHints } from '@rxstash/core'
import type { ConditionalBlock, Snapshot, Write } from '../bindings/binding.js'
import { encodeEntry, type Entry, indexRows, newEntry, readEntry, type StampedEntry } from './entry.js'
import { deltaWrite } from './usage.js'
import { EMPTY, idOf, Row } from './rows.js'
import { bulkRemoval, readValue, valueWrites } from './value.js'

/** Something to do to one entry. It is planned again whenever another process changes the entry first. */
export interface Change {
  readonly id: string
  /** How many bytes it stores. */
  readonly size: number
  /** Whether it would happen in an empty database, and so is a reason to make one. */
  readonly creates: boolean
  /** The writes that make it, or nothing if its condition does not hold. */
  plan(snapshot: Snapshot): ConditionalBlock | undefined
}

let lastAccess = 0

/** The time in microseconds, and later at each call, so that uses within a millisecond keep their order. */
export function accessTime(): number {
  return (lastAccess = Math.max(lastAccess + 1, Date.now() * 1000))
}

export function setChange(key: string, stored: Stored, expected: Expected, hints: WriteHints): Change {
  const id = idOf(key)
  const entry = newEntry(key, id, stored, hints, accessTime())
  const writes = valueWrites(id, stored)
  return {
    id,
    size: stored.bytes.length,
    creates: typeof expected !== 'string',
    plan(snapshot) {
      const old = readEntry(snapshot, id)
      if (!isExpected(snapshot, id, old, expected)) return undefined
      return replace(id, old, entry, [...bulkRemoval(id, old), ...writes])
    },
  }
}

export function deleteChange(key: string, expected: string | undefined): Change {
  const id = idOf(key)
  return {
    id,
    size: 0,
    creates: false,
    plan(snapshot) {
      const old = readEntry(snapshot, id)
      if (!isExpected(snapshot, id, old, expected)) return undefined
      if (old) return replace(id, old, undefined, [...bulkRemoval(id, old), [Row.value + id]])
      // A value is still served when damage has taken the row of its entry.
      return readValue(snapshot, id) && replace(id, old, undefined, [[Row.bulk + id], [Row.value + id]])
    },
  }
}

export function touchChange(key: string, usedAt: number): Change {
  const id = idOf(key)
  return {
    id,
    size: 0,
    creates: false,
    plan(snapshot) {
      const old = readEntry(snapshot, id)
      if (!old || old.pinned || old.lease || old.usedAt >= usedAt) return undefined
      return replace(id, old, { ...old, usedAt }, [])
    },
  }
}

/** The revision is stored twice. Either copy counts, or the damage or loss of one would fail every retry of a write. */
function isExpected(snapshot: Snapshot, id: string, old: Entry | undefined, expected: Expected): boolean {
  if (expected === undefined || expected === (old?.revision ?? null)) return true
  return expected === (readValue(snapshot, id)?.revision ?? null)
}

/** Adds to `writes` what keeps the indexes and the totals in step with the entry. */
function replace(
  id: string,
  old: StampedEntry | undefined,
  next: Entry | undefined,
  writes: Write[],
): ConditionalBlock {
  const outdated = indexRows(id, old)
  for (const row of indexRows(id, next)) if (!outdated.delete(row)) writes.push([row, EMPTY])
  for (const row of outdated) writes.push([row])
  const delta = deltaWrite(old, next)
  if (delta) writes.push(delta)
  return { guard: [Row.entry + id, next && encodeEntry(next)], stamp: old?.stamp, writes }
}
