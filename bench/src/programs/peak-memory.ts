// Stores a large value and reads it back. Prints the megabytes by which the resident size rose, the value included.
import { strictEqual } from 'node:assert'
import { createHash, randomFillSync } from 'node:crypto'
import { cacheTo } from '@rxstash/core'
import { EMPTY, firstValueFrom, of } from 'rxjs'
import { liveMegabytes } from '../harness/heap.js'
import { diskStores, type StoreName, withCache } from '../workload/stores.js'

const [name, directory, size] = process.argv.slice(2) as [StoreName, string, string]

const digest = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex')

await withCache({ store: diskStores[name]({ directory }) }, async (cache) => {
  const entry = cache.value<Uint8Array>('large')
  const write = async (): Promise<string> =>
    digest(await firstValueFrom(of(randomFillSync(new Uint8Array(Number(size)))).pipe(cacheTo(entry))))

  await cache.value('opened').set(true)
  const baseline = process.memoryUsage.rss()
  const written = await write()
  // Otherwise the peak depends on whether the collector happens to run between the two.
  await liveMegabytes()
  strictEqual(digest(await firstValueFrom(EMPTY.pipe(cacheTo(entry)))), written)
  console.log((process.resourceUsage().maxRSS * 1024 - baseline) / 1e6)
})
