import { jsonConverter } from '@rxstash/converter-json'
import { type Cache, createCache, type Store } from '@rxstash/core'
import type { Terminal } from '../terminal/terminal.js'
import { find } from './scan.js'

/**
 * Runs `job` on a cache, whose removals revoke the loads under way, and counts the entries that went.
 * The cache has no size bound unless `job` gives it one.
 */
export async function removeWith(
  store: Store,
  terminal: Terminal,
  job: (cache: Cache) => Promise<void>,
): Promise<number> {
  let removed = 0
  const counting: Store = {
    ...store,
    async delete(key, expected) {
      // The cache's own count takes in leases. What cannot be read must still be removable.
      const isEntry = await find(store, key).then(Boolean, () => true)
      const went = await store.delete(key, expected)
      if (went && isEntry) {
        removed++
        terminal.progress.step('Removing')
      }
      return went
    },
  }
  const cache = createCache({ store: counting, converter: jsonConverter(), maxSize: Infinity })
  // A trim reports its failures instead of rejecting.
  const failures: unknown[] = []
  cache.events$.subscribe((event) => {
    if (event.type === 'error') failures.push(event.error)
  })
  try {
    await job(cache)
  } finally {
    await cache.close()
  }
  if (failures.length > 0) throw failures[0]
  return removed
}
