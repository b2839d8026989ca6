import { jsonConverter } from '@rxstash/converter-json'
import { type Cache, createCache, type Store } from '@rxstash/core'
import { rememberBounds } from '@rxstash/core/adapter'
import { Exit, Failure } from '../failure.js'
import type { Terminal } from '../terminal/terminal.js'
import { countEntries } from '../terminal/text.js'
import { find } from './scan.js'

/**
 * Runs `job` on a cache, whose removals revoke the loads under way, and counts the entries that went.
 * The cache has no size bound unless `job` gives it one.
 */
export async function removeWith(
  store: Store,
  { progress, io: { signal } }: Terminal,
  job: (cache: Cache) => Promise<void>,
): Promise<number> {
  let removed = 0
  let isListing = false
  // A sweep goes on past a deletion that fails, so an interruption must also end its listing.
  async function* stepThrough(keys: ReturnType<Store['list']>): AsyncGenerator<string> {
    isListing = true
    for await (const key of keys) {
      progress.step('Sweeping')
      yield key
    }
    isListing = false
  }
  const keysWithTag = store.keysWithTag?.bind(store)
  const counting: Store = {
    ...store,
    list: (prefix) => stepThrough(store.list(prefix)),
    ...(keysWithTag && { keysWithTag: (tag, prefix) => stepThrough(keysWithTag(tag, prefix)) }),
    async delete(key, expected) {
      const isListed = isListing
      // The cache's own count takes in leases. What cannot be read must still be removable.
      const isEntry = await find(store, key).then(Boolean, () => true)
      signal.throwIfAborted()
      const deleted = await store.delete(key, expected)
      if (deleted && isEntry) {
        removed++
        if (!isListed) progress.advance('Removing')
      }
      return deleted
    },
  }
  const cache = rememberBounds(
    createCache({ store: counting, converter: jsonConverter(), maxSize: Infinity }),
  )
  // A trim reports its failures instead of rejecting.
  const failures: unknown[] = []
  cache.events$.subscribe((event) => {
    // Removing takes no key, so a record that this cache cannot open is no failure.
    if (event.type === 'error' && event.error.code !== 'WRONG_KEY') failures.push(event.error)
  })
  try {
    await job(cache)
  } catch (error) {
    failures.unshift(error)
  }
  await cache.close()
  if (signal.aborted)
    throw new Failure(Exit.interrupted, `Interrupted after removing ${countEntries(removed)}.`)
  if (failures.length > 0) throw failures[0]
  return removed
}
