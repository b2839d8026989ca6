import { scan } from '../entries/scan.js'
import { summarize, type Summary } from '../entries/summary.js'
import { Exit } from '../failure.js'
import type { Style, Terminal } from '../terminal/terminal.js'
import { formatAge, formatSize, safe } from '../terminal/text.js'
import type { Command } from './command.js'

const STYLES: Record<Summary['freshness'], Style> = {
  fresh: 'green',
  stale: 'yellow',
  lapsed: 'dim',
  damaged: 'red',
  newer: 'red',
}
/** A longer key pushes its own row out of line, and leaves the others. */
const MAX_KEY_WIDTH = 48

export const ls: Command = {
  usage: 'STORE',
  summary: 'List entries with their size, age, freshness and tags',
  operands: [0, 0],
  options: ['group', 'tag'],
  async run({ location, options, stores, terminal }) {
    const { store } = await stores.open(location, options)
    const rows: Summary[] = []
    for await (const found of scan(store, options, terminal)) rows.push(summarize(found))
    rows.sort((a, b) => (a.key < b.key ? -1 : 1))
    await terminal.result(options, rows, () =>
      terminal.io.stdout.isTTY ? table(rows, terminal) : rows.map(plainRow).join('\n'),
    )
    return Exit.ok
  },
}

function stateOf({ freshness, pinned }: Summary): string {
  return pinned ? `${freshness}, pinned` : freshness
}

function plainRow(row: Summary): string {
  const { key, size, ageMs, tags = [] } = row
  return [key, size, ageMs && Math.trunc(ageMs / 1000), stateOf(row), safe(tags.join())].join('\t')
}

function table(rows: readonly Summary[], terminal: Terminal): string {
  if (rows.length === 0) return 'No entries.'
  const width = Math.min(
    MAX_KEY_WIDTH,
    rows.reduce((most, { key }) => Math.max(most, key.length), 3),
  )
  const start = (key: string, size: string, age: string): string =>
    `${key.padEnd(width)}  ${size.padStart(10)}  ${age.padStart(5)}  `
  const lines = rows.map((row) => {
    const { key, size, ageMs, freshness, tags = [] } = row
    const state = terminal.paint(STYLES[freshness], stateOf(row).padEnd(13))
    return `${start(key, formatSize(size), ageMs === undefined ? '' : formatAge(ageMs))}${state}  ${safe(tags.join(', '))}`
  })
  return [terminal.paint('bold', `${start('KEY', 'SIZE', 'AGE')}FRESHNESS      TAGS`), ...lines].join('\n')
}
