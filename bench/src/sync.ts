// Measures how sync scales, and exits with 1 if a target is missed. Run it with `npm run bench:sync`.
import { deepStrictEqual } from 'node:assert'
import { cpus } from 'node:os'
import type { Cache } from '@rxstash/core'
import { syncAll } from '@rxstash/sync'
import { lastValueFrom } from 'rxjs'
import { compare, type Side, time } from './sync/compare.js'
import { expectStored, makeTasks, openTasks, remoteOf, withCache } from './sync/fixtures.js'

const items = (count: number): string => `${count.toLocaleString('en')} items`

function round(count: number, size: number): Side {
  const tasks = makeTasks(size)
  const names = Array.from({ length: count }, (_, index) => `tasks-${index}`)
  const measure = async (cache: Cache): Promise<number> => {
    const collections = names.map((name) => openTasks(cache, name, remoteOf(tasks, 200)))
    const ms = await time(async () => {
      deepStrictEqual((await lastValueFrom(syncAll(collections, { concurrency: 30 }))).failures, [])
    })
    for (const collection of collections) await collection.close()
    for (const name of names) await expectStored(cache, name, tasks)
    return ms
  }
  return { name: `${count} at once`, measure: () => withCache(measure) }
}

function firstPull(count: number): Side {
  const tasks = makeTasks(count)
  const measure = async (cache: Cache): Promise<number> => {
    const collection = openTasks(cache, 'tasks', remoteOf(tasks))
    const ms = await time(() => collection.pull())
    await collection.close()
    await expectStored(cache, 'tasks', tasks)
    return ms
  }
  return { name: items(count), measure: () => withCache(measure) }
}

/** Lends a side that edits one item of a filled collection, from `update` to the stored acknowledgement. */
function withEdits(count: number, use: (side: Side) => Promise<void>): Promise<void> {
  return withCache(async (cache) => {
    const [onServer, expected] = [makeTasks(count), makeTasks(count)]
    const collection = openTasks(cache, 'tasks', remoteOf(onServer))
    await collection.pull()
    let edits = 0
    const edit = async (): Promise<void> => {
      // A prime stride spreads the edits over the collection.
      const task = { id: (++edits * 7919) % count, title: `Edit ${edits}`, done: true }
      expected[task.id] = task
      await collection.update(task)
      await collection.flush()
    }
    await use({ name: items(count), measure: () => time(edit) })
    await collection.close()
    deepStrictEqual(onServer, expected)
    await expectStored(cache, 'tasks', expected)
  })
}

console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0]?.model ?? 'CPU'}, lmdbStore`)

for (const size of [1, 20]) {
  const title = `Collections of ${size} whose remotes take 200 ms`
  await compare({ title, small: round(1, size), large: round(30, size), rounds: 7, maxRatio: 1.2 })
}
await withEdits(10_000, (small) =>
  withEdits(100_000, (large) => compare({ title: 'One edit', small, large, rounds: 201, maxRatio: 2 })),
)
await compare({
  title: 'A first pull',
  small: firstPull(10_000),
  large: firstPull(100_000),
  rounds: 3,
  maxRatio: 11,
})
