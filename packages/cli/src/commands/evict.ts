import type { CacheGroup, Key } from '@rxstash/core'
import { isPlaceholderKey, parseGroup, parseNames } from '../entries/names.js'
import { removeWith } from '../entries/removal.js'
import { Exit, usageError } from '../failure.js'
import { countEntries } from '../terminal/text.js'
import type { Command } from './command.js'

export const evict: Command = {
  usage: 'STORE [KEY...]',
  summary: 'Remove entries by key, --group, --tag or --all',
  operands: [0, Infinity],
  options: ['group', 'tag', 'all'],
  async run({ location, operands, options, stores, terminal }) {
    const { group, tag, all } = options
    const ways = [operands.length > 0, (group ?? tag) !== undefined, all].filter(Boolean)
    if (ways.length !== 1)
      throw usageError('evict takes keys, or --group and --tag (either or both), or --all.')
    const keys = [...new Set(operands)]
    const paths = keys.filter((key) => !isPlaceholderKey(key)).map(parseNames)
    const { store } = await stores.open(location, options)

    let evicted = await removeWith(store, terminal, async (cache) => {
      for (const names of paths) await descend(cache, names.slice(0, -1)).value(names.at(-1)).evict()
      if (keys.length > 0) return
      const scope = descend(cache, parseGroup(group))
      await (tag === undefined ? scope.evictAll() : scope.evictTag(tag))
    })
    // No cache can name such a file.
    for (const key of keys.filter(isPlaceholderKey)) if (await store.delete(key)) evicted++

    await terminal.result(options, { evicted }, () => `Evicted ${countEntries(evicted)}.`)
    if (evicted >= keys.length) return Exit.ok
    terminal.warn(
      `The store had no entry for ${String(keys.length - evicted)} of the keys. A group needs --group.`,
    )
    return Exit.notFound
  },
}

function descend(outermost: CacheGroup, names: readonly Key[]): CacheGroup {
  return names.reduce<CacheGroup>((group, name) => group.group(name), outermost)
}
