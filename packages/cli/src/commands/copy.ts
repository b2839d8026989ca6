import { scan, readableOnly } from '../entries/scan.js'
import { Exit, usageError } from '../failure.js'
import { isRedisUrl } from '../stores/stores.js'
import { countEntries } from '../terminal/text.js'
import { writeAll } from '../transfer/write-all.js'
import type { Command } from './command.js'

export const copy: Command = {
  usage: 'STORE TARGET',
  summary: 'Copy entries to another store',
  operands: [1, 1],
  options: ['group', 'tag', 'create', 'to-prefix'],
  async run({ location, operands: [target = ''], options, stores, terminal }) {
    const { prefix, create = false } = options
    // `--prefix` is for whichever side is Redis. If it fits neither, the source refuses it.
    const inherited = isRedisUrl(target) ? prefix : undefined
    const from = await stores.open(location, {
      prefix: inherited && !isRedisUrl(location) ? undefined : prefix,
    })
    const to = await stores.open(target, { create, prefix: options['to-prefix'] ?? inherited })
    // It could only put back what an application changes or evicts meanwhile.
    if (from.identity === to.identity) throw usageError('The source and the target are the same store.')

    const skipped: string[] = []
    const entries = readableOnly(scan(from.store, options, terminal), terminal, skipped)
    const copied = await writeAll(to.store, entries, terminal)
    await terminal.result(options, { copied, skipped }, () => `Copied ${countEntries(copied)}.`)
    return skipped.length > 0 ? Exit.damage : Exit.ok
  },
}
