import type { Usage } from '../contracts/store.js'
import type { Context } from '../entry/entry.js'
import type { CacheOptions } from '../options/options.js'
import type { Bounds } from '../options/resources.js'
import { textOf, utf8 } from '../runtime/bytes.js'
import { andThen, run, type Steps } from '../runtime/steps.js'
import { sharedNote } from '../store/shared-note.js'
import type { Cache } from './cache.js'
import { entryOf } from './value.js'

const DAY_MS = 864e5
/** A store forgets a bound that nobody has stated for this long. */
const KEEP_MS = 30 * 864e5
const MEASURES = [
  ['maxSize', 'bytes'],
  ['maxEntries', 'entries'],
] as const

/**
 * Has the store remember the largest bounds that are given to `withOptions`, since other processes and the next run
 * may come to them in another order. Call it on a new cache, which it returns.
 *
 * @internal
 */
export function rememberBounds(cache: Cache): Cache {
  const { context } = entryOf('rememberBounds', cache.value(''), undefined)
  const { rule } = context.bound
  const created = { ...context.resources.stated }
  context.bound.rule = (own, imposed, usage) =>
    andThen(rule(own, imposed, usage), (bounds) => run(agree(context, created, bounds, imposed, usage)))
  return cache
}

function* agree(
  context: Context,
  created: Bounds,
  bounds: Bounds,
  imposed: CacheOptions | undefined,
  usage: Usage,
): Steps<Bounds> {
  for (const [name, measure] of MEASURES) {
    const lowers = imposed?.[name] !== undefined
    const mine = lowers ? bounds[name] : context.resources.stated[name]
    const isByCall = mine > created[name]
    if (!lowers && !isByCall && usage[measure] <= bounds[name]) continue

    const agreed = yield* sharedNote(context.coordinator.store, name, KEEP_MS, (note) => {
      const theirs = numberIn(note?.body)
      const isAging = note !== undefined && note.header.storedAt < Date.now() - DAY_MS
      const replaces = lowers ? mine < theirs : isByCall && (mine > theirs || (mine === theirs && isAging))
      return replaces && utf8(String(mine))
    })
    bounds[name] = Math.max(bounds[name], numberIn(agreed))
  }
  return bounds
}

function numberIn(body: Uint8Array | undefined): number {
  return body ? Number(textOf(body)) : 0
}
