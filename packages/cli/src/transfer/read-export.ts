import type { Item } from '../entries/scan.js'
import { Exit, Failure } from '../failure.js'
import { countEntries } from '../terminal/text.js'
import { parseLine } from './line-format.js'
import { readLines } from './read-lines.js'

/**
 * The entries of an export. It throws at the first bad line or, unless `partial`, after the last if the count is off.
 * Counts add up wherever they stand, so exports may be joined and their lines sorted.
 */
export async function* readExport(chunks: AsyncIterable<Uint8Array>, partial: boolean): AsyncGenerator<Item> {
  let found = 0
  let counted: number | undefined
  for await (const { text, number } of readLines(chunks)) {
    const line = parseLine(text)
    if (typeof line === 'string') throw refusal(`Line ${String(number)} ${line}.`)
    if ('entries' in line) {
      counted = (counted ?? 0) + line.entries
    } else {
      found++
      yield line
    }
  }
  if (partial || found === counted) return
  if (found === 0 && counted === undefined) throw refusal('The input is empty.')
  const problem =
    counted === undefined
      ? `The input ends after ${countEntries(found)} without the count that closes an export`
      : `The input holds ${countEntries(found)} but was exported with ${countEntries(counted)}`
  throw refusal(`${problem}, so it was cut short or edited. If that was on purpose, add --partial.`)
}

function refusal(reason: string): Failure {
  return new Failure(Exit.failed, `${reason} Nothing was imported.`)
}
