import type { MaybePromise, Usage } from '../contracts/store.js'
import type { CacheOptions } from '../options/options.js'
import type { Bounds } from '../options/resources.js'

/** Gives the bounds for a call that has `own`. Any that is in `imposed` stands, and replaces the larger ones. */
export type BoundsRule = (
  own: Bounds,
  imposed: CacheOptions | undefined,
  usage: Usage,
) => MaybePromise<Bounds>

/** Lets the largest stated bound win. `stated` goes on growing; at this point it holds what `createCache` was given. */
export function largestStated(stated: Bounds): BoundsRule {
  const created = { ...stated }
  return (own, imposed) => {
    function boundOn(name: keyof Bounds): number {
      if (imposed?.[name] === undefined) return Math.max(own[name], stated[name])
      stated[name] = Math.max(created[name], own[name])
      return own[name]
    }
    return { maxSize: boundOn('maxSize'), maxEntries: boundOn('maxEntries') }
  }
}
