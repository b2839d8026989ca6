import { randomUUID } from 'node:crypto'
import { open, realpath, rename, stat, writeFile } from 'node:fs/promises'
import { remove } from 'fs-extra/esm'
import { scan, readableOnly } from '../entries/scan.js'
import { Exit, Failure, messageOf, usageError } from '../failure.js'
import { isInsideStore } from '../stores/detect.js'
import { namesStore } from '../stores/stores.js'
import { countEntries } from '../terminal/text.js'
import { countLine, entryLine } from '../transfer/line-format.js'
import type { Command } from './command.js'

/** Taken for a file, these would get the summary after the lines, or replace the log that they lead to. */
const STANDARD_OUTPUT = ['-', '/dev/stdout', '/dev/fd/1', '/proc/self/fd/1']

export const exportEntries: Command = {
  usage: 'STORE [FILE]',
  summary: 'Write entries as JSON Lines, to a file or standard output',
  operands: [0, 1],
  options: ['group', 'tag'],
  async run({ location, operands: [file = '-'], options, stores, terminal }) {
    if (file === '') throw usageError('The name of the file is empty.')
    if (namesStore(file))
      throw usageError('export writes to a file, not a directory or a store. For a store, use copy.')
    const { store } = await stores.open(location, options)
    const skipped: string[] = []
    let exported = 0
    async function* lines(end: string): AsyncGenerator<string> {
      for await (const { key, bytes } of readableOnly(scan(store, options, terminal), terminal, skipped)) {
        exported++
        yield entryLine(key, bytes) + end
      }
      yield countLine(exported) + end
    }

    if (STANDARD_OUTPUT.includes(file)) {
      for await (const line of lines('')) {
        await terminal.print(line)
        if (terminal.closed) break
      }
    } else {
      await replaceFile(file, lines('\n'), () => {
        const kept = `so "${file}" was left as it is. Export to a new file.`
        if (skipped.length > 0) throw new Failure(Exit.damage, `The export is incomplete, ${kept}`)
        // This is what a mistyped --prefix, --group or --tag looks like.
        if (exported === 0) throw new Failure(Exit.notFound, `No entry was found, ${kept}`)
      })
      await terminal.result(options, { exported, skipped }, () => `Exported ${countEntries(exported)}.`)
    }
    return skipped.length > 0 ? Exit.damage : Exit.ok
  },
}

/** An export that fails must not cost the backup that was there before. `checkComplete` throws to keep that. */
async function replaceFile(
  file: string,
  lines: AsyncIterable<string>,
  checkComplete: () => void,
): Promise<void> {
  const existing = await stat(file).catch(() => undefined)
  if (existing && !existing.isFile()) return writeFile(file, lines)
  const target = existing ? await realpath(file) : file
  if (isInsideStore(target)) throw usageError("export does not write inside a store's own folder.")
  const draft = `${target}.${randomUUID()}.tmp`
  const handle = await open(draft, 'wx', 0o600).catch((error: unknown) => {
    throw new Failure(Exit.failed, messageOf(error).replace(draft, file))
  })
  try {
    await writeFile(handle, lines)
      .then(() => handle.sync())
      .finally(() => handle.close())
    if (existing?.size) checkComplete()
    await rename(draft, target)
  } finally {
    await remove(draft)
  }
}
