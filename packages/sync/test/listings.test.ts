import { memoryStore } from '@rxstash/core'
import { BehaviorSubject, concat, delay, interval, map, NEVER, of, throwError } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { openCache } from '../../../test/support/stores.js'
import { plainTable } from './plain-table.js'
import { all, collection, failure, held, local, newGroup, offline, record, status, task } from './support.js'

const page = (...ids) => of(ids.map((id) => task(id))).pipe(delay(1))
const ids = async (tasks) => (await local(tasks)).map(({ id }) => id)

describe('getAll', () => {
  async function pulled(answer, options = {}) {
    const answers = [page(2, 9), answer]
    const tasks = collection(newGroup(), { remote: { getAll: () => answers.shift() }, ...options })
    await tasks.pull()
    return [await tasks.pull().catch(({ code, status }) => code ?? status), await ids(tasks)]
  }

  it.each([
    ['pages', concat(page(1), page(2), page())],
    ['a subject', new BehaviorSubject([task(1), task(2)])],
    ['a held value', concat(of([task(1), task(2)]), NEVER)],
    ['whole listings without end', interval(1).pipe(map(() => [task(1), task(2)]))],
  ])('is read whole from %s', async (_, answer) => {
    expect(await pulled(answer)).toEqual([undefined, [1, 2]])
  })

  it.each([
    [throwError(() => failure(500)), 500],
    [concat(page(3), NEVER), 'REMOTE_TIMEOUT'],
  ])('removes nothing if a later page does not come', async (rest, error) => {
    expect(await pulled(concat(page(1), rest), { timeout: 300 })).toEqual([error, [2, 9]])
  })
})

it.each(['getAll', 'changesSince'])(
  '%s writes no unchanged item, and makes no view read one',
  async (name) => {
    const store = memoryStore()
    const written = []
    const { cache } = openCache({
      ...store,
      set: (...write) => (written.push(write[0]), store.set(...write)),
    })
    const items = Array.from({ length: 300 }, (_, id) => task(id))
    const answer = () => [name === 'getAll' ? items : { changed: items, cursor: 'a' }]
    const tasks = collection(cache.group('t'), { remote: { [name]: answer } })
    await tasks.pull()
    const looked = []
    const seen = record(tasks.observeAll({ filter: ({ id }) => looked.push(id) }))
    await expect.poll(() => seen).toHaveLength(1)
    written.length = looked.length = 0
    items[7] = task(7, 'b')
    await tasks.pull()
    await all(tasks.getAll({ filter: ({ id }) => id < 100 }))
    expect([written.filter((key) => key.includes('/items/')), looked]).toEqual([['t/items/7'], [7]])
  },
)

it('reports rows that fail the schema or have no id, keeps their earlier versions, and goes on', async () => {
  const { cache, events } = openCache(memoryStore())
  const pages = [[task(1)], [{ id: 1, title: null }, { title: 'no id' }, task(2)], [task(3)]]
  const changesSince = (cursor = 0) => [{ changed: pages[cursor], cursor: cursor + 1, more: cursor < 2 }]
  const schema = z.object({ id: z.number(), title: z.string() })
  const tasks = collection(cache.group('t', { schema }), { remote: { changesSince } })
  await tasks.pull()
  expect(await local(tasks)).toEqual([task(1), task(2), task(3)])
  expect(events.flatMap(({ error }) => error?.code ?? [])).toEqual(['BAD_REMOTE_ANSWER', 'INVALID_VALUE'])
})

it('starts again when the server has forgotten the cursor, and keeps queued edits', async () => {
  const feed = { undefined: { changed: [task(1), task(2), task(3)], cursor: 'old' } }
  const changesSince = async (cursor) => feed[cursor] ?? Promise.reject(failure(410))
  const tasks = collection(newGroup(), { remote: { changesSince, update: held().fn } })
  await tasks.pull()
  await tasks.update(task(3, 'mine'))
  feed.undefined = { changed: [task(1)], cursor: 'page', more: true }
  await expect(tasks.pull()).rejects.toMatchObject({ status: 410 })
  expect(await ids(tasks)).toEqual([1, 2, 3])
  feed.page = { changed: [task(4)], cursor: 'new' }
  await tasks.pull()
  expect(await local(tasks)).toEqual([task(1), task(3, 'mine'), task(4)])
})

describe('receive', () => {
  it('keeps its order, spares unsent edits, and is not undone by a slower listing', async () => {
    const getAll = held()
    const tasks = collection(newGroup(), { remote: { getAll: getAll.fn, update: offline } })
    await tasks.update(task(1, 'mine'))
    const pulling = tasks.pull()
    const call = await getAll.call(0)
    await Promise.all([
      tasks.receive({ changed: [task(1, 'theirs'), task(2, 'first'), task(3)] }),
      tasks.receive({ changed: [task(2, 'second')], removed: [3] }),
    ])
    call.resolve([task(2, 'old'), task(3)])
    await pulling
    expect(await local(tasks)).toEqual([task(1, 'mine'), task(2, 'second')])
  })

  it('stores nothing that came before a logout, and refuses a bare item', async () => {
    const group = newGroup()
    const tasks = collection(group, {})
    const receiving = tasks.receive({ changed: [task(1)] }).catch(({ code }) => code)
    await group.evictAll()
    expect([await receiving, await local(tasks)]).toEqual(['EVICTED', []])
    await expect(tasks.receive(task(1))).rejects.toThrow('The argument of receive')
  })
})

it.each(['items/1', 'items/2', 'sync/journal', 'sync/outbox/2', 'sync/lease'])(
  'reports damage to %s, and goes on',
  async (name) => {
    const store = memoryStore()
    const table = plainTable(task(1), task(2), task(3))
    const first = collection(openCache({ ...store }).cache.group('t'), { remote: table.remote })
    await first.pull()
    table.online = false
    for (const id of [2, 3]) await first.update(task(id, 'mine'))
    await first.close()
    const hints = { pinned: true, tags: [], staleAt: Infinity, keepMs: Infinity, lease: false }
    store.set(`t/${name}`, { bytes: Uint8Array.of(1, 2, 3), revision: 'damaged' }, undefined, hints)

    table.online = true
    const { cache, events } = openCache({ ...store })
    const tasks = collection(cache.group('t'), { remote: table.remote })
    expect(await ids(tasks)).toContain(3)
    await tasks.flush()
    await tasks.pull()
    const second = task(2, name === 'items/2' ? 'a' : 'mine')
    expect([await local(tasks), (await status(tasks)).pending]).toEqual([
      [task(1), second, task(3, 'mine')],
      [],
    ])
    expect(events).toContainEqual(
      expect.objectContaining({ error: expect.objectContaining({ code: 'DAMAGED_RECORD' }) }),
    )
  },
)

it('keeps an edit that fails a stricter schema until a migration can read it', async () => {
  const { cache } = openCache(memoryStore())
  const table = plainTable(task(1))
  const schema = z.object({ id: z.number(), title: z.string(), done: z.boolean() })
  const first = collection(cache.group('t'), { remote: { update: offline } })
  await first.update(task(1, 'mine'))
  await first.close()
  table.rows.get(1).done = false
  const strict = collection(cache.group('t', { schema }), { remote: table.remote })
  await Promise.all([strict.pull(), strict.flush()])
  await strict.close()
  const migrate = (item) => ({ ...item, done: false })
  await collection(cache.group('t', { schema, version: 1, migrate }), { remote: table.remote }).flush()
  expect(table.rows.get(1).title).toBe('mine')
})
