import { syncAll } from '@rxstash/sync'
import { describe, expect, it } from 'vitest'
import { plainTable } from './plain-table.js'
import { all, collection, failure, held, local, newGroup, status, task } from './support.js'

const keepMyTitle = ({ local, remote }) => local && remote && { ...remote, title: local.title }
const tried = (tasks) => tasks.flush().catch(() => undefined)

async function offlineWith(table, options = {}) {
  const tasks = collection(newGroup(), { remote: table.remote, ...options })
  await tasks.pull()
  table.online = false
  return tasks
}

describe.each([undefined, keepMyTitle])('with the resolver %o', (resolveConflict) => {
  it.each(['getOne', 'getAll'])(
    "keeps another client's field, which a round learns of through %s",
    async (read) => {
      const table = plainTable({ ...task(1), done: false })
      if (read === 'getAll') delete table.remote.getOne
      const tasks = await offlineWith(table, { resolveConflict })
      await tasks.update(1, (item) => ({ ...item, title: 'mine' }))
      await tried(tasks)
      Object.assign(table.rows.get(1), { title: 'theirs', done: true })
      table.online = true
      await all(syncAll([tasks]))
      expect(table.writes.map(({ row }) => row)).toEqual([{ id: 1, title: 'mine', done: true }])
    },
  )

  it.each(['queue', 'rollback'])(
    "gives later edits the server's fields and a true base, under %s",
    async (offline) => {
      const table = plainTable()
      const tasks = collection(newGroup(), { remote: table.remote, offline, resolveConflict })
      const draft = { ...task('new'), tags: { a: 1 } }
      await Promise.all([
        tasks.insert(draft),
        tasks.update({ ...draft, title: 'b' }),
        tasks.update('new', (item) => ({ ...item, tags: { b: 2 } })),
      ])
      await tasks.flush()
      const rows = table.writes.map(({ row }) => row)
      expect(rows.at(-1)).toEqual({ id: 1, title: 'b', tags: { b: 2 }, owner: 'ann' })
      expect(table.writes.slice(1).map(({ base }) => base)).toEqual(rows.slice(0, -1))
    },
  )

  it('does not send again an update that has arrived, and so undoes nothing that followed it', async () => {
    const table = plainTable(task(1))
    const update = (...call) => table.remote.update(...call).then(() => Promise.reject(failure(504)))
    const tasks = collection(newGroup(), { remote: { ...table.remote, update }, resolveConflict })
    await tasks.pull()
    await tasks.update(task(1, 'mine'))
    await expect.poll(() => table.writes).toHaveLength(1)
    table.rows.set(1, { ...task(1, 'mine'), done: true })
    await tasks.flush()
    expect([table.writes.length, await local(tasks)]).toEqual([1, [table.rows.get(1)]])
  })
})

it('sends the old version with a field that both sides changed, and the new one otherwise', async () => {
  const table = plainTable({ ...task(1), version: 1 }, { ...task(2), version: 1 })
  const tasks = await offlineWith(table)
  for (const id of [1, 2]) await tasks.update(id, (item) => ({ ...item, title: 'mine' }))
  await tried(tasks)
  table.rows
    .set(1, { ...task(1, 'theirs'), done: true, version: 2 })
    .set(2, { ...task(2), done: true, version: 2 })
  table.online = true
  await tasks.flush()
  expect([...table.rows.values()]).toMatchObject(
    [1, 2].map((version) => ({ title: 'mine', done: true, version })),
  )
})

it('leaves a refused change out of the edit behind it', async () => {
  const table = plainTable(task(1))
  table.refuses = ({ title }) => title === 'bad' && 422
  const tasks = await offlineWith(table)
  await tasks.update(task(1, 'bad'))
  await tasks.update({ ...task(1, 'bad'), done: true })
  table.online = true
  await tasks.flush()
  expect([table.rows.get(1), (await status(tasks)).refused.length]).toEqual([{ ...task(1), done: true }, 1])
})

it.each(['insert', 'update'])(
  'retries an %s under its key while a 409 may mean that it is still running',
  async (type) => {
    const keys = []
    const known = type === 'update' ? [task(1)] : []
    const busy = (_, { idempotencyKey }) => (keys.push(idempotencyKey), Promise.reject(failure(409)))
    const remote = { [type]: busy, getAll: () => [known], getOne: () => [known[0]] }
    const tasks = collection(newGroup(), { remote, resolveConflict: keepMyTitle })
    await tasks.pull()
    await tasks[type](task(1, 'mine'))
    await expect(tasks.flush()).rejects.toMatchObject({ status: 409 })
    expect([new Set(keys).size, keys.length > 1, await local(tasks)]).toEqual([1, true, [task(1, 'mine')]])
  },
)

describe('a new item that gets the id of a removed one', () => {
  it('keeps its edits', async () => {
    const [table, insert] = [plainTable(task(1, 'old')), held()]
    const tasks = collection(newGroup(), {
      remote: { ...table.remote, insert: insert.fn },
      resolveConflict: keepMyTitle,
    })
    await tasks.pull()
    await tasks.batch([
      { type: 'insert', item: task('new') },
      { type: 'update', item: task('new', 'edited') },
    ])
    const call = await insert.call(0)
    await tasks.remove(1)
    await expect.poll(async () => (await status(tasks)).pending).toHaveLength(2)
    call.resolve(await table.remote.insert(call.args[0]))
    await tasks.flush()
    expect(await local(tasks)).toEqual([{ ...task(1, 'edited'), owner: 'ann' }])
  })

  it('is not hit by the edits that were queued for the old one', async () => {
    const table = plainTable(task(1, 'old'))
    const down = () => Promise.reject(new TypeError('fetch failed'))
    const tasks = collection(newGroup(), {
      remote: { getAll: table.remote.getAll, insert: table.remote.insert, update: down, remove: down },
    })
    await tasks.pull()
    await tasks.update(task(1, 'for the old one'))
    await tasks.remove(1)
    table.rows.clear()
    await tasks.insert(task('new'))
    await expect
      .poll(() => status(tasks))
      .toMatchObject({ pending: [], refused: [{ error: { status: 410 } }] })
    expect(await local(tasks)).toEqual([table.rows.get(1)])
  })
})

describe('coalesce', () => {
  it('merges what has not left, but not into an edit that may have', async () => {
    const table = plainTable(task(1))
    const tasks = await offlineWith(table, { coalesce: true })
    await tasks.update(task(1, 'first'))
    await tried(tasks)
    for (let count = 0; count < 10; count++) await tasks.update(task(1, String(count)))
    table.online = true
    await tasks.flush()
    expect(table.writes.map(({ row, base }) => [base.title, row.title])).toEqual([
      ['a', 'first'],
      ['first', '9'],
    ])
  })

  it('never sends an item that is removed before any connection was made', async () => {
    const refused = () => Promise.reject(new TypeError('fetch failed', { cause: { code: 'ECONNREFUSED' } }))
    const tasks = collection(newGroup(), {
      remote: { insert: refused, update: refused, remove: refused },
      coalesce: true,
    })
    await tasks.insert(task('new'))
    await tried(tasks)
    await tasks.update(task('new', 'b'))
    await tried(tasks)
    expect((await status(tasks)).pending).toMatchObject([{ type: 'insert', item: task('new', 'b') }])
    await tasks.remove('new')
    expect([(await status(tasks)).pending, await local(tasks)]).toEqual([[], []])
  })
})

it.each(['queue', 'rollback'])(
  'applies update(id, change) to the latest item, and names its misuse, under %s',
  async (offline) => {
    const table = plainTable({ id: 1, count: 0 })
    const tasks = collection(newGroup(), { remote: table.remote, offline })
    await tasks.pull()
    await Promise.all([1, 2, 3].map(() => tasks.update(1, (item) => ({ ...item, count: item.count + 1 }))))
    await tasks.flush()
    expect(table.rows.get(1).count).toBe(3)
    await expect(tasks.update(2, (item) => item)).rejects.toMatchObject({ code: 'NOT_FOUND' })
    await expect(tasks.update(1, () => undefined)).rejects.toThrow('must return the item')
    await expect(tasks.update(1, async (item) => item)).rejects.toThrow('must be synchronous')
  },
)
