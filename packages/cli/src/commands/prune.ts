import { parseSize } from '@rxstash/core/adapter'
import { removeWith } from '../entries/removal.js'
import { Exit } from '../failure.js'
import { countEntries } from '../terminal/text.js'
import type { Command } from './command.js'

export const prune: Command = {
  usage: 'STORE',
  summary: 'Remove lapsed entries and what killed processes left',
  operands: [0, 0],
  options: ['max-size'],
  async run({ location, options, stores, terminal }) {
    const size = options['max-size']
    const maxSize =
      size === undefined ? Infinity : parseSize(/^\d+$/.test(size) ? Number(size) : size, '--max-size')
    const { store } = await stores.open(location, options)
    const pruned = await removeWith(store, terminal, (cache) => cache.withOptions({ maxSize }).prune())
    await terminal.result(options, { pruned }, () => `Pruned ${countEntries(pruned)}.`)
    return Exit.ok
  },
}
