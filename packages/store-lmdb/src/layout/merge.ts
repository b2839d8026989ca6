import type { ConditionalBlock, Snapshot, Write } from '../bindings/binding.js'
import { headWrite, readHeadStamp } from './head.js'
import { compactUsage } from './usage.js'
import { Row } from './rows.js'

/**
 * Makes one block of many, which happens only if nothing at all was committed since the snapshot. It needs
 * one check instead of one for each entry, and changes the totals without rows of differences.
 */
export function merge(snapshot: Snapshot, blocks: readonly ConditionalBlock[]): ConditionalBlock {
  const writes: Write[] = []
  const deltas: string[] = []
  for (const block of blocks) {
    for (const write of block.writes) {
      if (write[0].startsWith(Row.delta)) deltas.push(write[0])
      else writes.push(write)
    }
    writes.push(block.guard)
  }
  const compaction = compactUsage(snapshot, deltas)
  return {
    guard: headWrite(),
    stamp: readHeadStamp(snapshot),
    writes: compaction ? [...writes, ...compaction.writes, compaction.guard] : writes,
  }
}
