// One row of totals would make any two processes' writes conflict. So each change adds a row with its own
// difference, and the next commit compacts those rows into the totals.
import type { Usage } from '@rxstash/core'
import type { ConditionalBlock, Snapshot, Write } from '../bindings/binding.js'
import type { Entry } from './entry.js'
import { EMPTY, newStamp, Row } from './rows.js'

export const ZERO_USAGE: Usage = { entries: 0, bytes: 0, pinnedBytes: 0 }

/** The row that accounts for one entry replacing another, unless the totals stay the same. */
export function deltaWrite(old: Entry | undefined, next: Entry | undefined): Write | undefined {
  const before = usageOf(old)
  const after = usageOf(next)
  const delta = [
    after.entries - before.entries,
    after.bytes - before.bytes,
    after.pinnedBytes - before.pinnedBytes,
  ]
  return delta.some(Boolean) ? [`${Row.delta}${String(newStamp())} ${delta.join(' ')}`, EMPTY] : undefined
}

export function readUsage(snapshot: Snapshot): Usage {
  return readUsageRows(snapshot).usage
}

/** Moves the differences into the totals, along with any `unwritten` ones, unless another process does so first. */
export function compactUsage(
  snapshot: Snapshot,
  unwritten: readonly string[] = [],
): ConditionalBlock | undefined {
  const { usage, stamp, deltas } = readUsageRows(snapshot)
  if (deltas.length + unwritten.length === 0) return undefined
  addDeltas(usage, unwritten)
  const totals = Buffer.allocUnsafe(32)
  for (const [index, number] of [newStamp(), usage.entries, usage.bytes, usage.pinnedBytes].entries()) {
    totals.writeDoubleLE(number, 8 * index)
  }
  return { guard: [Row.totals, totals], stamp, writes: deltas.map((row) => [row]) }
}

function readUsageRows(snapshot: Snapshot): { usage: Usage; stamp: number | undefined; deltas: string[] } {
  const totals = snapshot.get(Row.totals)
  const field = (index: number): number => totals?.readDoubleLE(8 * index) ?? 0
  const usage = { entries: field(1), bytes: field(2), pinnedBytes: field(3) }
  const deltas = snapshot.rows(Row.delta, Row.delta, Infinity)
  addDeltas(usage, deltas)
  return { usage, stamp: totals && field(0), deltas }
}

function addDeltas(usage: Record<keyof Usage, number>, rows: readonly string[]): void {
  for (const row of rows) {
    const [, entries, bytes, pinnedBytes] = row.split(' ')
    usage.entries += Number(entries)
    usage.bytes += Number(bytes)
    usage.pinnedBytes += Number(pinnedBytes)
  }
}

function usageOf(entry: Entry | undefined): Usage {
  if (!entry || entry.lease) return ZERO_USAGE
  return { entries: 1, bytes: entry.size, pinnedBytes: entry.pinned ? entry.size : 0 }
}
