// Reads every entry of a filled directory, and prints the megabytes that are then live.
import { strictEqual } from 'node:assert'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { liveMegabytes } from '../harness/heap.js'
import { operatorClient } from '../workload/clients.js'
import { type Item, keyOf } from '../workload/items.js'
import { diskStores, type StoreName, withCache } from '../workload/stores.js'

const [name, directory, count] = process.argv.slice(2) as [StoreName, string, string]

await withCache({ store: diskStores[name]({ directory }) }, async (cache) => {
  const { hit } = operatorClient(cache)
  for (let id = 0; id < Number(count); id++) {
    strictEqual(((await hit(keyOf(id))) as Item).id, id)
    if (id % 100 === 0) await nextTurn()
  }
  // A store records the hits in the background, up to a second later. The write waits behind that work.
  await sleep(1100)
  await cache.value('read').set(true)
  console.log(await liveMegabytes())
})
