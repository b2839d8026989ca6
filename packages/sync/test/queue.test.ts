import { createClient, post } from '@rxstash/adapter-retrofit-like'
import { memoryStore } from '@rxstash/core'
import { Observable } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import { serve } from '../../../test/support/serve.js'
import { openCache } from '../../../test/support/stores.js'
import { plainTable } from './plain-table.js'
import { collection, echo, failure, held, local, newGroup, record, status, task } from './support.js'

const inserts = (count) => Array.from({ length: count }, (_, id) => ({ type: 'insert', item: task(id) }))

describe.each(['queue', 'rollback'])('under %s', (offline) => {
  it.each(['here', 'elsewhere'])('a logout made %s aborts the edit under way', async (where) => {
    const store = memoryStore()
    const [group, other] = [0, 1].map(() => openCache({ ...store }).cache.group('t'))
    const calls = []
    const insert = (_, { signal }) =>
      new Observable(() => {
        const call = { signal, open: true }
        calls.push(call)
        return () => (call.open = false)
      })
    const writing = collection(group, { offline, remote: { insert } })
      .insert(task(1))
      .catch((error) => error.code)
    await expect.poll(() => calls).toHaveLength(1)
    await (where === 'here' ? group : other).evictAll()
    if (where === 'elsewhere') await expect.poll(() => calls[0].open).toBe(false)
    expect([calls.length, calls[0].open, calls[0].signal.aborted]).toEqual([1, false, true])
    expect(await writing).toEqual(offline === 'queue' ? task(1) : 'EVICTED')
  })

  it.each([
    ['fails the schema', '{"id":7}', 7],
    ['is no JSON', '{', 'new'],
  ])('an insert whose 201 %s is posted once', async (_, body, id) => {
    let posts = 0
    const { url } = await serve(() => (posts++, { status: 201, body }))
    const api = createClient(
      { baseUrl: url },
      {
        create: post('/t')
          .body()
          .returns(z.object({ title: z.string() })),
      },
    )
    const tasks = collection(newGroup(), { offline, remote: { insert: (body) => api.create({ body }) } })
    await tasks.insert(task('new'))
    await tasks.flush()
    expect([posts, await local(tasks)]).toEqual([1, [task(id)]])
  })
})

it.each([undefined, z.object({})])('keeps an edit that a captive portal has answered, %#', async (schema) => {
  const { url } = await serve(() => ({
    status: 200,
    type: 'text/html',
    body: '<p>Log in',
  }))
  const create = post('/t').body()
  const api = createClient({ baseUrl: url }, { create: schema ? create.returns(schema) : create })
  const tasks = collection(newGroup(), { remote: { insert: (body) => api.create({ body }) } })
  await tasks.insert(task('new'))
  await expect(tasks.flush()).rejects.toMatchObject({ status: 200 })
  expect((await status(tasks)).pending).toHaveLength(1)
})

describe('a stuck edit', () => {
  async function stuck() {
    const table = plainTable(task(1))
    table.refuses = ({ title }) => title === 'forbidden' && 403
    const tasks = collection(newGroup(), { remote: table.remote })
    await tasks.pull()
    await tasks.update(task(1, 'forbidden'))
    await tasks.insert(task('new', 'forbidden'))
    await expect(tasks.flush()).rejects.toMatchObject({ status: 403 })
    return { table, tasks }
  }

  it('tells why, and lets the edits behind it go once it is discarded', async () => {
    const { table, tasks } = await stuck()
    await tasks.update(1, (item) => ({ ...item, done: true }))
    const { pending } = await status(tasks)
    expect(pending[0].lastError).toEqual({ message: 'No.', status: 403, body: { why: 'test' } })
    for (const edit of pending.slice(0, 2)) await tasks.discard(edit)
    await expect.poll(() => status(tasks)).toMatchObject({ pending: [], refused: [] })
    expect([await local(tasks), table.rows.get(1)]).toEqual([
      [{ ...task(1), done: true }],
      { ...task(1), done: true },
    ])
  })

  it('ends when its item is removed', async () => {
    const { table, tasks } = await stuck()
    await Promise.all([tasks.remove(1), tasks.remove('new')])
    await expect.poll(() => status(tasks)).toMatchObject({ pending: [], refused: [] })
    expect([table.rows.size, table.writes]).toEqual([0, []])
  })

  it('is still sent before the removal if the server may have it', async () => {
    const table = plainTable()
    table.online = false
    const tasks = collection(newGroup(), { remote: table.remote })
    await tasks.insert(task('new'))
    await expect(tasks.flush()).rejects.toThrow()
    await tasks.remove('new')
    expect((await status(tasks)).pending).toHaveLength(2)
  })
})

it.each([
  ['seconds', new Headers({ 'retry-after': '60' })],
  [
    "a date on the server's clock",
    { 'retry-after': new Date(9e4).toUTCString(), date: new Date(3e4).toUTCString() },
  ],
])('heeds a Retry-After in %s, for every item and after a restart', async (_, headers) => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const group = newGroup()
  const insert = vi.fn(echo).mockRejectedValueOnce(Object.assign(failure(429), { headers }))
  const first = collection(group, { remote: { insert }, retry: {} })
  await first.insert(task(1))
  await vi.advanceTimersByTimeAsync(10_000)
  await first.close()
  const tasks = collection(group, { remote: { insert }, retry: {} })
  await tasks.insert(task(2))
  await expect(tasks.flush()).rejects.toMatchObject({ code: 'RETRY_LATER' })
  await vi.advanceTimersByTimeAsync(49_000)
  expect(insert).toHaveBeenCalledTimes(1)
  await vi.advanceTimersByTimeAsync(2000)
  expect([insert.mock.calls.length, (await status(tasks)).pending]).toEqual([3, []])
})

describe('concurrency', () => {
  it('bounds the requests at once', async () => {
    const insert = held()
    const tasks = collection(newGroup(), { remote: { insert: insert.fn }, concurrency: 3 })
    await tasks.batch(inserts(5))
    await insert.call(2)
    await status(tasks)
    expect(insert.calls).toHaveLength(3)
  })

  it('of 1 keeps the order of all edits, past a failure and a move', async () => {
    const table = plainTable()
    table.refuses = ({ title }) => title === 'b1' && 500
    const tasks = collection(newGroup(), { remote: table.remote, concurrency: 1 })
    await Promise.all([
      tasks.insert(task('z', 'a1')),
      tasks.insert(task('b', 'b1')),
      tasks.update(task('z', 'a2')),
      tasks.insert(task('a', 'c1')),
    ])
    await expect(tasks.flush()).rejects.toMatchObject({ status: 500 })
    expect(table.writes).toHaveLength(1)
    table.refuses = () => undefined
    await tasks.flush()
    expect(table.writes.map(({ row }) => row.title)).toEqual(['a1', 'b1', 'a2', 'c1'])
  })

  it.each([0, 1.5, '2'])('refuses %o by name', (concurrency) => {
    expect(() => collection(newGroup(), { concurrency })).toThrow('concurrency must be')
  })
})

describe('batch', () => {
  it('shows its edits together, sends them in few calls, and gives each its own result', async () => {
    const sizes = []
    const resultOf = ({ item }) =>
      item.id === 3 ? { error: failure(422) } : { item: { ...item, done: true } }
    const batch = async (edits) => (sizes.push(edits.length), edits.map(resultOf))
    const tasks = collection(newGroup(), { remote: { batch }, batchSize: 20 })
    const seen = record(tasks.observeAll())
    await expect.poll(() => seen).toHaveLength(1)
    await tasks.batch(inserts(50))
    await tasks.flush()
    expect([seen[1].length, sizes]).toEqual([50, [20, 20, 10]])
    expect((await local(tasks)).filter(({ done }) => done)).toHaveLength(49)
    expect((await status(tasks)).refused).toMatchObject([{ edit: { id: 3 } }])
  })

  it('keeps every edit when the answer has the wrong length', async () => {
    const tasks = collection(newGroup(), { remote: { batch: async () => [] } })
    await tasks.batch(inserts(2))
    await expect(tasks.flush()).rejects.toMatchObject({ code: 'BAD_REMOTE_ANSWER' })
    expect((await status(tasks)).pending).toHaveLength(2)
  })

  it('stores and sends nothing if one edit is refused', async () => {
    const insert = vi.fn(echo)
    const tasks = collection(newGroup(), { remote: { insert } })
    const unfit = { type: 'insert', item: { id: 'x', title: new Date() } }
    await expect(tasks.batch([...inserts(3), unfit])).rejects.toMatchObject({ code: 'UNSTORABLE_VALUE' })
    await expect(tasks.batch([{ type: 'upsert' }])).rejects.toThrow("got 'upsert'")
    await tasks.flush()
    expect([await local(tasks), insert.mock.calls]).toEqual([[], []])
  })
})

it('observeOne follows one item to its assigned id, and no other', async () => {
  const tasks = collection(newGroup(), { remote: plainTable().remote })
  const seen = record(tasks.observeOne('new'))
  await expect.poll(() => seen).toEqual([undefined])
  for (const write of [
    () => tasks.insert(task('new')),
    () => tasks.insert(task('other')),
    () => tasks.remove(1),
  ]) {
    await write()
    await tasks.flush()
  }
  expect(seen).toEqual([undefined, task('new'), { ...task(1), owner: 'ann' }, undefined])
})
