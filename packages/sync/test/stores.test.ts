import { randomUUID } from 'node:crypto'
import { memoryStore, type Store } from '@rxstash/core'
import { lmdbStore } from '@rxstash/store-lmdb'
import { redisStore } from '@rxstash/store-redis'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { hasRedis, type RedisServer, startRedis } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { openCache, storeKinds } from '../../../test/support/stores.js'
import {
  all,
  collection,
  echo,
  eventually,
  failure,
  held,
  local,
  offline,
  type Options,
  record,
  status,
  task,
} from './support.js'

describe.each(storeKinds)('a collection on $name', ({ create }) => {
  behavesOn(create)
})

describe('a collection on LMDB', () => {
  behavesOn(() => {
    const directory = tempDirectory()
    return () => lmdbStore({ directory })
  })
})

describeIf('redis', hasRedis)('a collection on Redis', () => {
  let server: RedisServer
  beforeAll(async () => void (server = await startRedis()))
  afterAll(() => server.stop())
  behavesOn(() => () => redisStore({ url: server.url }))
})

function behavesOn(create: () => () => Store) {
  /** Each call of the result opens the same collection as another process would. */
  function place() {
    const [open, name] = [create(), randomUUID()]
    return (options: Options) => {
      const group = openCache(open(), { memory: {} }).cache.group(name)
      return Object.assign(collection(group, options), { group })
    }
  }

  it('tells empty from never synced, and removes only what a listing covers', async () => {
    let items = [] as ReturnType<typeof task>[]
    const tasks = place()({ remote: { getAll: () => Promise.resolve(items) } })
    const replies = await all(tasks.getAll({ emit: 'reply' }))
    expect(replies.map(({ origin, syncedAt }) => [origin, typeof syncedAt])).toEqual([
      ['store', 'undefined'],
      ['source', 'number'],
    ])
    items = [task(1), task(2, 'b'), task(10, 'b')]
    expect(await all(tasks.getAll())).toEqual([[], items])
    expect(await all(tasks.getAll())).toEqual([items])
    items = [task(2, 'b')]
    await all(tasks.getAll({ query: 'b' }))
    expect(await local(tasks)).toHaveLength(3)
    await all(tasks.getAll({ query: 'b', filter: ({ title }) => title === 'b' }))
    expect(await local(tasks)).toEqual([task(1), task(2, 'b')])
    await tasks.pull()
    expect(await local(tasks)).toEqual(items)
  })

  it('sends an edit made during an acknowledgement, and resends a cut one under its key', async () => {
    const [open, update] = [place(), held()]
    const first = open({ remote: { update: update.fn } })
    await first.update(task(1, 'A'))
    await update.call(0)
    await first.close()
    const second = open({ remote: { update: update.fn } })
    await local(second)
    const again = await update.call(1)
    expect(again.args).toEqual(update.calls[0]!.args)
    again.resolve()
    await second.update(task('1', 'B'))
    ;(await update.call(2)).resolve()
    await second.flush()
    expect(update.calls.map(({ args }) => args[0])).toEqual([task(1, 'A'), task(1, 'A'), task('1', 'B')])
    expect(await status(second)).toMatchObject({ pending: [] })
  })

  it('keeps a queued edit through a pull', async () => {
    const tasks = place()({
      remote: { update: offline, remove: offline, getAll: () => [[task(1), task(2)]] },
    })
    await tasks.update(task(1, 'mine'))
    await tasks.remove(2)
    await tasks.pull()
    await expect(tasks.flush()).rejects.toMatchObject({ status: 503 })
    expect(await local(tasks)).toEqual([task(1, 'mine')])
  })

  it('moves queued and later edits to the id that the server assigns', async () => {
    const insert = held()
    const sent: unknown[] = []
    const tasks = place()({ remote: { insert: insert.fn, update: (item) => echo(sent.push(item)) } })
    const seen = record(tasks.observeAll())
    await tasks.insert(task('new'))
    await tasks.update(task('new', 'b'))
    ;(await insert.call(0)).resolve(task(7))
    await tasks.flush()
    await tasks.update(task('new', 'c'))
    await tasks.flush()
    expect(sent).toEqual([task(7, 'b'), task(7, 'c')])
    expect(await all(tasks.getOne('new'))).toEqual([task(7, 'c')])
    await eventually(() => {
      expect(seen.at(-1)).toEqual([task(7, 'c')])
    })
    expect(Math.max(...seen.map(({ length }) => length))).toBe(1)
  })

  it('keeps a refusal for a later process, until it is dismissed', async () => {
    const [open, insert] = [place(), held()]
    const tasks = open({ remote: { insert: insert.fn, update: echo } })
    await tasks.insert(task(1))
    await tasks.update(task(1, 'b'))
    await tasks.update(task(2))
    ;(await insert.call(0)).reject(failure(422))
    await tasks.flush()
    const later = open({})
    expect(await local(later)).toEqual([task(2)])
    const { refused } = await status(later)
    expect(refused).toMatchObject([
      { edit: { item: task(1) }, error: { status: 422, body: { why: 'test' } } },
      { edit: { item: task(1, 'b') } },
    ])
    for (const refusal of refused) await later.dismiss(refusal)
    expect(await status(tasks)).toMatchObject({ pending: [], refused: [] })
  })

  it("shows another process's edits, and sends each once", async () => {
    const open = place()
    const sent: unknown[] = []
    const remote = { insert: ({ id }: { id: unknown }) => echo(sent.push(id)) }
    const [one, two] = [open({ remote }), open({ remote })]
    const seen = record(one.observeAll())
    await Promise.all([1, 2, 3, 4].map((id) => (id % 2 ? one : two).insert(task(id))))
    await Promise.all([one.flush(), two.flush()])
    expect(sent.sort()).toEqual([1, 2, 3, 4])
    await eventually(() => {
      expect(seen.at(-1)).toEqual([1, 2, 3, 4].map((id) => task(id)))
    })
  })

  it('stays logged out, whatever was under way', async () => {
    const [open, insert, getAll] = [place(), held(), held()]
    const tasks = open({ remote: { insert: insert.fn, getAll: getAll.fn } })
    await tasks.insert(task(1))
    const pulled = tasks.pull().catch((error: unknown) => error)
    const calls = [await insert.call(0), await getAll.call(0)]
    await open({}).group.evictAll()
    calls[0]!.resolve(task(1))
    calls[1]!.resolve([task(2)])
    expect(await pulled).toMatchObject({ code: 'EVICTED' })
    await tasks.flush()
    expect(await local(tasks)).toEqual([])
    expect([await tasks.group.group('items').keys(), await tasks.group.group('sync').keys()]).toEqual([
      [],
      [],
    ])
  })
}

it('is never evicted for size or age', async () => {
  let now = 0
  const { cache } = openCache(memoryStore(), {
    maxSize: '2kb',
    ttl: 1,
    keepStale: 0,
    clock: { now: () => now },
  })
  const items = Array.from({ length: 50 }, (_, id) => task(id))
  const tasks = collection(cache.group('tasks'), { remote: { getAll: () => [items], insert: offline } })
  await tasks.pull()
  await tasks.insert(task(50))
  now = 1e12
  await cache.prune()
  expect(await local(tasks)).toHaveLength(51)
  expect((await status(tasks)).pending).toHaveLength(1)
})
