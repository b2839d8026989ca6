import { createReadStream } from 'node:fs'
import { addAbortSignal } from 'node:stream'
import type { Item } from '../entries/scan.js'
import { Exit, usageError } from '../failure.js'
import { namesStore } from '../stores/stores.js'
import type { Terminal } from '../terminal/terminal.js'
import { countEntries } from '../terminal/text.js'
import { readExport } from '../transfer/read-export.js'
import { Spool } from '../transfer/spool.js'
import { writeAll } from '../transfer/write-all.js'
import type { Command } from './command.js'

export const importEntries: Command = {
  usage: 'STORE [FILE]',
  summary: 'Add the entries of an export: all of them or none',
  operands: [0, 1],
  options: ['create', 'partial'],
  async run({ location, operands: [file], options, stores, terminal }) {
    const { stdin, signal } = terminal.io
    if (file === undefined && stdin.isTTY)
      throw usageError('import needs a file, or an export on standard input.')
    if (file !== undefined && namesStore(file))
      throw usageError('import reads a file, not a directory or a store. For a store, use copy.')
    const { store } = await stores.open(location, { create: false, ...options })
    // A pipe can be read only once, and a file could change between the check and the writes.
    const checked = new Spool()
    try {
      const input = file === undefined || file === '-' ? stdin : createReadStream(file)
      for await (const { key, bytes } of readExport(
        addAbortSignal(signal, input),
        options.partial ?? false,
      )) {
        checked.add(key, bytes)
        terminal.progress.step('Checking')
      }
      const imported = await writeAll(store, itemsIn(checked, terminal), terminal)
      await terminal.result(options, { imported }, () => `Imported ${countEntries(imported)}.`)
      return Exit.ok
    } finally {
      checked.close()
    }
  },
}

async function* itemsIn(spool: Spool, terminal: Terminal): AsyncGenerator<Item> {
  for await (const { key, bytes } of spool.read()) {
    terminal.progress.step('Writing')
    if (bytes) yield { key, bytes }
  }
}
