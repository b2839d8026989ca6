import type { Usage } from '../contracts/store.js'
import type { CacheOptions } from '../options/options.js'
import type { Bounds } from '../options/resources.js'
import { textOf, utf8 } from '../runtime/bytes.js'
import type { Steps } from '../runtime/steps.js'
import type { GuardedStore } from '../store/guarded-store.js'
import { sharedNote } from '../store/shared-note.js'

const DAY_MS = 864e5
/** A store forgets a bound that nobody has stated for this long. */
const KEEP_MS = 30 * DAY_MS
const MEASURES = [
  ['maxSize', 'bytes'],
  ['maxEntries', 'entries'],
] as const

/**
 * Lets the largest stated bound win. The store remembers what calls state, since the next run may come to them in
 * another order. It need not remember the options of `createCache`, which come first in every run.
 */
export class StatedBounds {
  readonly #created: Bounds
  readonly #store: GuardedStore
  readonly #stated: Bounds

  /** `stated` goes on growing. At this point it holds what `createCache` was given. */
  constructor(store: GuardedStore, stated: Bounds) {
    this.#store = store
    this.#stated = stated
    this.#created = { ...stated }
  }

  /** The bounds for a call that has `own`. Any that is in `imposed` stands, and replaces the larger ones. */
  *resolve(own: Bounds, usage: Usage, imposed?: CacheOptions): Steps<Bounds> {
    const stated = this.#stated
    const created = this.#created
    const bounds = { ...stated }
    for (const [name, measure] of MEASURES) {
      const lowers = imposed?.[name] !== undefined
      if (lowers) stated[name] = Math.max(created[name], own[name])
      const mine = lowers ? own[name] : stated[name]
      const isByCall = mine > created[name]
      bounds[name] = Math.max(own[name], mine)
      if (!lowers && !isByCall && usage[measure] <= bounds[name]) continue

      const agreed = yield* sharedNote(this.#store, name, KEEP_MS, (note) => {
        const theirs = numberIn(note?.body)
        const isAging = note && note.header.storedAt < Date.now() - DAY_MS
        const replaces = lowers ? mine < theirs : isByCall && (mine > theirs || (mine === theirs && isAging))
        return !!replaces && utf8(String(mine))
      })
      bounds[name] = Math.max(bounds[name], numberIn(agreed))
    }
    return bounds
  }
}

function numberIn(body: Uint8Array | undefined): number {
  return body ? Number(textOf(body)) : 0
}
