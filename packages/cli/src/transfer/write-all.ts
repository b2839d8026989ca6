import type { Store } from '@rxstash/core'
import { inParallel } from '@rxstash/core/adapter'
import { printKey } from '../entries/names.js'
import type { Item } from '../entries/scan.js'
import { exitCodeOf, Failure, messageOf } from '../failure.js'
import type { Terminal } from '../terminal/terminal.js'
import { Transaction } from './transaction.js'

/** Writes that start together share a commit or a round trip. */
const BATCH = { entries: 64, bytes: 4 * 2 ** 20 }

/** Writes every item and counts them, or else undoes what it wrote. */
export async function writeAll(
  store: Store,
  items: AsyncIterable<Item>,
  terminal: Terminal,
): Promise<number> {
  const transaction = new Transaction(store)
  let written = 0
  let undoFailed = false
  try {
    for await (const batch of inBatches(items)) {
      // It rejects only when all have settled, so no write overlaps the undo.
      await inParallel(batch, BATCH.entries, async ([key, bytes]) => {
        if (await transaction.write(key, bytes)) written++
        else terminal.warn(`${printKey(key)} was changed by someone else meanwhile, and that change stands.`)
      })
    }
    return written
  } catch (error) {
    const cause = terminal.io.signal.aborted ? 'Interrupted.' : messageOf(error).replace(/\.?$/, '.')
    undoFailed = await transaction
      .undo(() => terminal.progress.advance('Undoing'))
      .then(
        () => false,
        () => true,
      )
    const outcome = undoFailed
      ? `Its writes could not be undone, so some may remain. Run it again to finish, or import ${transaction.replaced.path} with --partial to restore the entries that it replaced.`
      : 'Every write was undone.'
    throw new Failure(exitCodeOf(error), `${cause} ${transaction.isEmpty ? 'Nothing was written.' : outcome}`)
  } finally {
    transaction.close(undoFailed)
  }
}

/** A key that comes again starts a new batch, so that the later record wins. */
async function* inBatches(items: AsyncIterable<Item>): AsyncGenerator<Map<string, Uint8Array>> {
  let batch = new Map<string, Uint8Array>()
  let size = 0
  for await (const { key, bytes } of items) {
    if (batch.has(key) || batch.size === BATCH.entries || size >= BATCH.bytes) {
      yield batch
      batch = new Map()
      size = 0
    }
    batch.set(key, bytes)
    size += bytes.length
  }
  yield batch
}
