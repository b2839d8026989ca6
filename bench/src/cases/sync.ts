import { deepStrictEqual } from 'node:assert'
import type { Cache } from '@rxstash/core'
import { lmdbStore } from '@rxstash/store-lmdb'
import { syncAll } from '@rxstash/sync'
import { lastValueFrom } from 'rxjs'
import type { Case, Side } from '../harness/case.js'
import { scaled } from '../harness/mode.js'
import { atEnd, scratchDirectory } from '../harness/scope.js'
import { time } from '../harness/timing.js'
import { openCache } from '../workload/clients.js'
import { withCache } from '../workload/stores.js'
import { expectStored, makeTasks, openTasks, remoteOf } from '../workload/tasks.js'

const LARGE_AND_SMALL = [scaled(100_000), scaled(10_000)]

const items = (count: number): string => `${count.toLocaleString('en')} items`

/** A side whose every round has a new cache, which is already open. */
function onNewCache(name: string, measure: (cache: Cache) => Promise<number>): Side {
  return {
    name,
    measure: () =>
      withCache({ store: lmdbStore({ directory: scratchDirectory() }) }, async (cache) => {
        await cache.value('opened').set(true)
        return measure(cache)
      }),
  }
}

function round(count: number, size: number): Side {
  const tasks = makeTasks(size)
  const names = Array.from({ length: count }, (_, index) => `tasks-${index}`)
  return onNewCache(`${count} at once`, async (cache) => {
    const collections = names.map((name) => openTasks(cache, name, remoteOf(tasks, 200)))
    const ms = await time(async () => {
      deepStrictEqual((await lastValueFrom(syncAll(collections, { concurrency: 30 }))).failures, [])
    })
    for (const collection of collections) await collection.close()
    for (const name of names) await expectStored(cache, name, tasks)
    return ms
  })
}

function firstPull(count: number): Side {
  const tasks = makeTasks(count)
  return onNewCache(items(count), async (cache) => {
    const collection = openTasks(cache, 'tasks', remoteOf(tasks))
    const ms = await time(() => collection.pull())
    await collection.close()
    await expectStored(cache, 'tasks', tasks)
    return ms
  })
}

/** Edits one item of a filled collection, from `update` to the stored acknowledgement. */
async function oneEdit(count: number): Promise<Side> {
  const cache = openCache({ store: lmdbStore({ directory: scratchDirectory() }) })
  const [onServer, expected] = [makeTasks(count), makeTasks(count)]
  const collection = openTasks(cache, 'tasks', remoteOf(onServer))
  await collection.pull()
  atEnd(async () => {
    await collection.close()
    deepStrictEqual(onServer, expected)
    await expectStored(cache, 'tasks', expected)
  })
  let edits = 0
  const edit = async (): Promise<void> => {
    // A prime stride spreads the edits over the collection.
    const task = { id: (++edits * 7919) % count, title: `Edit ${edits}`, done: true }
    expected[task.id] = task
    await collection.update(task)
    await collection.flush()
  }
  return { name: items(count), measure: () => time(edit) }
}

/** How sync scales with collections and with items. */
export const syncCases: Case[] = [
  ...[1, 20].map((size): Case => ({
    name: `sync-all-${size}`,
    title: `\`syncAll\` of new collections of ${size}`,
    unit: 'ms',
    rounds: 7,
    targets: [{ kind: 'cost', atMost: 1.2 }],
    open: () => [round(30, size), round(1, size)],
  })),
  {
    name: 'sync-edit',
    title: 'one `update` and `flush`',
    unit: 'ms',
    rounds: 51,
    targets: [{ kind: 'cost', atMost: 2 }],
    open: () => Promise.all(LARGE_AND_SMALL.map(oneEdit)),
  },
  {
    name: 'sync-pull',
    title: 'a first pull, in pages of 1,000',
    unit: 'ms',
    rounds: 3,
    warmUps: 0,
    targets: [{ kind: 'cost', atMost: 11 }],
    open: () => LARGE_AND_SMALL.map(firstPull),
  },
]
