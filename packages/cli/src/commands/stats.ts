import { scan } from '../entries/scan.js'
import { Exit } from '../failure.js'
import { formatSize } from '../terminal/text.js'
import type { Command } from './command.js'

export const stats: Command = {
  usage: 'STORE',
  summary: 'Count entries and bytes',
  operands: [0, 0],
  options: ['group', 'tag'],
  async run({ location, options, stores, terminal }) {
    const { kind, store } = await stores.open(location, options)
    const sizes = { bytes: 0, pinnedBytes: 0 }
    const counts = {
      entries: 0,
      fresh: 0,
      stale: 0,
      lapsed: 0,
      damaged: 0,
      newer: 0,
      pinned: 0,
      encrypted: 0,
    }
    // A store's own totals would be quicker, but asking for them may rewrite them.
    for await (const { bytes, facts, fault } of scan(store, options, terminal)) {
      counts.entries++
      counts[facts ? facts.freshness : fault]++
      sizes.bytes += bytes.length
      if (facts?.encrypted) counts.encrypted++
      if (!facts?.hints.pinned) continue
      counts.pinned++
      sizes.pinnedBytes += bytes.length
    }
    const size = `${formatSize(sizes.bytes)} (${formatSize(sizes.pinnedBytes)} pinned)`
    await terminal.result(options, { store: kind, ...sizes, ...counts }, () =>
      terminal.fields({ store: kind, size, ...counts }),
    )
    return Exit.ok
  },
}
