import { memoryStore } from '@rxstash/core'
import { syncAll } from '@rxstash/sync'
import { Observable, Subject } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache } from '../../../test/support/stores.js'
import {
  all,
  collection,
  echo,
  eventually,
  failure,
  held,
  local,
  newGroup,
  offline,
  record,
  task,
} from './support.js'

it('lets no listing or getOne undo what was accepted after it began', async () => {
  const [getAll, getOne] = [held(), held()]
  const tasks = collection(newGroup(), {
    remote: { getAll: getAll.fn, getOne: getOne.fn, insert: echo, remove: echo },
  })
  const reads = Promise.all([tasks.pull(), all(tasks.getOne(1))])
  const calls = [await getAll.call(0), await getOne.call(0)]
  await tasks.insert(task(1))
  await tasks.remove(2)
  await tasks.flush()
  calls[1]!.reject(failure(404))
  calls[0]!.resolve([task(2)])
  await reads
  expect(await local(tasks)).toEqual([task(1)])
})

it.each(['getAll', 'changesSince'])('lets no slow %s move anything backwards', async (name) => {
  const remote = held()
  const answer = (changed: unknown[], cursor: string) => (name === 'getAll' ? changed : { changed, cursor })
  const tasks = collection(newGroup(), { remote: { [name]: remote.fn } })
  const slow = tasks.pull()
  await remote.call(0)
  const fast = tasks.pull()
  ;(await remote.call(1)).resolve(answer([task(1, 'new')], '2'))
  await fast
  remote.calls[0]!.resolve(answer([task(1, 'old'), task(2)], '1'))
  if (name === 'changesSince') {
    expect((await remote.call(2)).args).toEqual(['2'])
    remote.calls[2]!.resolve({ cursor: '2' })
  }
  await slow
  expect(await local(tasks)).toEqual([task(1, 'new')])
})

it('resumes an interrupted pull at its last whole page, and forgets removed items', async () => {
  const [group, changes] = [newGroup(), held()]
  const tasks = collection(group, { remote: { changesSince: changes.fn } })
  const cut = tasks.pull()
  ;(await changes.call(0)).resolve({ changed: [task(1), task(2)], cursor: 'a', more: true })
  ;(await changes.call(1)).resolve({ changed: [{ id: 3, title: new Date() }], cursor: 'b' })
  await expect(cut).rejects.toMatchObject({ code: 'UNSTORABLE_VALUE' })
  const resumed = tasks.pull()
  ;(await changes.call(2)).resolve({ changed: [task(3)], removed: ['1'], cursor: 'b' })
  await resumed
  expect(changes.calls.map(({ args }) => args[0])).toEqual([undefined, 'a', 'a'])
  expect(await local(tasks)).toEqual([task(2), task(3)])
  const idle = tasks.pull()
  ;(await changes.call(3)).resolve({ cursor: 'b' })
  await idle
  expect(await group.group('items').keys()).toEqual(['2', '3'])
})

it('recovers a change that the late answer to an edit covered', async () => {
  const update = held()
  const tasks = collection(newGroup(), {
    remote: {
      update: update.fn,
      changesSince: (cursor) => [{ changed: cursor ? [] : [task(1, 'later')], cursor: 'a' }],
    },
  })
  await tasks.update(task(1, 'mine'))
  await tasks.pull()
  ;(await update.call(0)).resolve()
  await tasks.flush()
  await tasks.pull()
  expect(await local(tasks)).toEqual([task(1, 'later')])
})

it('aborts the request of a reader that leaves', async () => {
  let open = 0
  const getAll = () => new Observable<never>(() => (open++, () => open--))
  const reader = collection(newGroup(), { remote: { getAll } }).getAll().subscribe()
  await eventually(() => {
    expect(open).toBe(1)
  })
  reader.unsubscribe()
  expect(open).toBe(0)
})

it('reads only the edited record for an observer, and keeps its order', async () => {
  const store = memoryStore()
  const read = new Set<string>()
  const { cache } = openCache({ ...store, get: (key) => (read.add(key), store.get(key)) })
  const items = Array.from({ length: 300 }, (_, id) => task(id, 'm'))
  const tasks = collection(cache.group('t'), { remote: { getAll: () => [items], update: offline } })
  await tasks.pull()
  const seen = record(tasks.observeAll({ sort: (a, b) => a.title.localeCompare(b.title) }))
  await eventually(() => {
    expect(seen).toEqual([items])
  })
  read.clear()
  await tasks.update(task(299, 'a'))
  expect(seen.at(-1)).toEqual([task(299, 'a'), ...items.slice(0, -1)])
  expect([...read].filter((key) => key.includes('/items/'))).toEqual(['t/items/299'])
})

describe('syncAll', () => {
  it('bounds concurrency and isolates a failure', async () => {
    const getAll = held()
    const collections = [0, 1, 2].map(() => collection(newGroup(), { remote: { getAll: getAll.fn } }))
    const progress = all(syncAll(collections, { concurrency: 2 }))
    await getAll.call(1)
    expect(getAll.calls).toHaveLength(2)
    getAll.calls[0]!.reject(failure(500))
    for (const index of [1, 2]) (await getAll.call(index)).resolve([])
    expect((await progress).map(({ done }) => done)).toEqual([0, 1, 2, 3])
    expect((await progress).at(-1)).toMatchObject({ total: 3, failures: [{ error: { status: 500 } }] })
  })

  it('merges triggers during a round into one more', async () => {
    const [getAll, on] = [held(), new Subject<void>()]
    const progress = all(syncAll([collection(newGroup(), { remote: { getAll: getAll.fn } })], { on }))
    await getAll.call(0)
    on.next()
    on.next()
    on.complete()
    for (const index of [0, 1]) (await getAll.call(index)).resolve([])
    expect((await progress).map(({ round, done }) => [round, done])).toEqual([
      [1, 0],
      [1, 1],
      [2, 0],
      [2, 1],
    ])
  })

  it('repeats until unsubscribed', async () => {
    const getAll = held()
    const rounds = syncAll([collection(newGroup(), { remote: { getAll: getAll.fn } })], {
      every: 1,
    }).subscribe()
    ;(await getAll.call(0)).resolve([])
    const second = await getAll.call(1)
    rounds.unsubscribe()
    second.resolve([])
    await new Promise((resume) => setTimeout(resume, 30))
    expect(getAll.calls).toHaveLength(2)
  })
})

it('shows an observer the write of a process that died before logging it', async () => {
  const store = memoryStore()
  const seen = record(collection(openCache({ ...store }).cache.group('t'), {}).observeAll())
  let isDead = false
  const set: typeof store.set = async (...write) => {
    if (isDead) throw new Error('Gone.')
    if (write[0].includes('/items/')) {
      // The observer has had its look at the open write by then.
      await new Promise((resume) => setTimeout(resume, 250))
      isDead = true
    }
    return store.set(...write)
  }
  const writer = collection(openCache({ ...store, set }).cache.group('t'), {
    remote: { getAll: () => [[task(1)]] },
  })
  await expect(writer.pull()).rejects.toMatchObject({ code: 'STORE_FAILED' })
  await eventually(() => {
    expect(seen).toEqual([[], [task(1)]])
  })
})

it('stores a page of several batches whole, and its cursor last', async () => {
  const items = Array.from({ length: 1500 }, (_, id) => task(id))
  const pages = [[...items, { id: 'bad', title: new Date() as never }], items, []]
  const cursors: unknown[] = []
  const changesSince = (cursor?: string) => [{ changed: pages[cursors.push(cursor) - 1], cursor: 'a' }]
  const tasks = collection(newGroup(), { remote: { changesSince } })
  await expect(tasks.pull()).rejects.toMatchObject({ code: 'UNSTORABLE_VALUE' })
  await tasks.pull()
  await tasks.pull()
  expect(cursors).toEqual([undefined, undefined, 'a'])
  expect(await local(tasks)).toEqual(items)
})
