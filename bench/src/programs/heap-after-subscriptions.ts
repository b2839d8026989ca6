// Prints the megabytes that subscriptions leave behind. One in 50 observes and leaves; the others are hits.
import { strictEqual } from 'node:assert'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { fsStore } from '@rxstash/store-fs'
import { firstValueFrom } from 'rxjs'
import { liveMegabytes } from '../harness/heap.js'
import { operatorClient } from '../workload/clients.js'
import { type Item, keyOf } from '../workload/items.js'
import { makeItems, putAll } from '../workload/sides.js'
import { withCache } from '../workload/stores.js'

const [directory, total] = process.argv.slice(2) as [string, string]
const items = makeItems(101, 100)

await withCache({ store: fsStore({ directory }), memory: { maxSize: '32mb' } }, async (cache) => {
  const client = operatorClient(cache)
  async function subscribe(count: number): Promise<void> {
    for (let index = 0; index < count; index++) {
      const id = index % items.length
      const key = keyOf(id)
      const value = await (index % 50 ? client.hit(key) : firstValueFrom(cache.value(key).observe()))
      strictEqual((value as Item).id, id)
      if (index % 1000 === 0) await nextTurn()
    }
  }
  await putAll(client, items)
  await subscribe(Number(total) / 20)
  const before = await liveMegabytes()
  await subscribe(Number(total))
  console.log((await liveMegabytes()) - before)
})
