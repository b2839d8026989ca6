import { memoryStore } from '@rxstash/core'
import { syncedCollection } from '@rxstash/sync'
import { EMPTY, NEVER } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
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
  status,
  task,
  type Task,
} from './support.js'

describe("under 'rollback'", () => {
  it('undoes the failed edit alone, and stores nothing unconfirmed', async () => {
    const [group, update] = [newGroup(), held()]
    const tasks = collection(group, {
      offline: 'rollback',
      remote: { update: update.fn, getAll: () => [[task(1)]] },
    })
    await tasks.pull()
    const seen = record(tasks.observeAll())
    const first = tasks.update(task(1, 'b')).catch((error: unknown) => error)
    const second = tasks.update(task(1, 'c'))
    await eventually(() => {
      expect(seen.at(-1)).toEqual([task(1, 'c')])
    })
    expect(await local(collection(group, {}))).toEqual([task(1)])
    ;(await update.call(0)).reject(failure(500))
    expect(await first).toMatchObject({ status: 500 })
    expect(seen.at(-1)).toEqual([task(1, 'c')])
    ;(await update.call(1)).reject(failure(401))
    await expect(second).rejects.toMatchObject({ status: 401 })
    expect(seen.at(-1)).toEqual([task(1)])
  })

  it('resolves to the item with its assigned id, which an edit behind it follows', async () => {
    const tasks = collection(newGroup(), {
      offline: 'rollback',
      remote: { insert: () => [task(7)], update: echo },
    })
    const seen = record(tasks.observeAll())
    await local(tasks)
    expect(await Promise.all([tasks.insert(task('new')), tasks.update(task('new', 'b'))])).toEqual([
      task(7),
      task(7, 'b'),
    ])
    expect(seen.at(-1)).toEqual([task(7, 'b')])
    expect(Math.max(...seen.map(({ length }) => length))).toBe(1)
  })
})

describe("under 'queue'", () => {
  it('retries by itself under one key after a throw, a hang and an expired token', async () => {
    const keys: string[] = []
    const insert = (_: Task, { idempotencyKey }: { idempotencyKey: string }) => {
      if (keys.push(idempotencyKey) === 1) throw new Error('Broken.')
      return keys.length === 2 ? NEVER : keys.length === 3 ? Promise.reject(failure(401)) : EMPTY
    }
    const tasks = collection(newGroup(), { remote: { insert }, retry: { delay: 1 }, timeout: 20 })
    await tasks.insert(task(1))
    await eventually(async () => {
      expect(await status(tasks)).toMatchObject({ pending: [], refused: [] })
    })
    expect([keys.length, new Set(keys).size]).toEqual([4, 1])
    expect(await local(tasks)).toEqual([task(1)])
  })

  it('sends the edits behind a refused one, and takes 404 on a removal for success', async () => {
    const update = (item: Task) => (item.title === 'bad' ? Promise.reject(failure(400)) : echo(item))
    const tasks = collection(newGroup(), { remote: { update, remove: () => Promise.reject(failure(404)) } })
    await Promise.all([tasks.update(task(1, 'bad')), tasks.update(task(1, 'good')), tasks.remove(2)])
    await tasks.flush()
    expect(await local(tasks)).toEqual([task(1, 'good')])
    expect((await status(tasks)).refused).toMatchObject([{ edit: { item: task(1, 'bad') } }])
  })

  it('keeps the item whose id a copy was inserted under', async () => {
    const tasks = collection(newGroup(), {
      remote: { getAll: () => [[task(1)]], insert: () => [task(2, 'copy')] },
    })
    await tasks.pull()
    await tasks.insert(task(1, 'copy'))
    await tasks.flush()
    expect(await local(tasks)).toEqual([task(1), task(2, 'copy')])
  })

  it('loses nothing, wherever the store stops during a move to an assigned id', async () => {
    for (let cut = 0, wasCut = true; wasCut; cut++) {
      const store = memoryStore()
      let left = Infinity
      const dying = {
        ...store,
        set: ((...write) => {
          if (!write[0].endsWith('lease') && left-- <= 0) throw new Error('Gone.')
          return store.set(...write)
        }) as typeof store.set,
      }
      const insert = held()
      const first = collection(openCache(dying).cache.group('t'), {
        remote: { insert: insert.fn, update: offline },
      })
      await first.insert(task('new'))
      await first.update(task('new', 'b'))
      const watcher = collection(openCache({ ...store }).cache.group('t'), {})
      left = cut
      ;(await insert.call(0)).resolve(task(7))
      await new Promise(setImmediate)
      await first.close()
      wasCut = left < 0
      expect(await local(watcher)).toMatchObject([{ title: 'b' }])
      await watcher.close()
      const sent: Task[] = []
      const second = collection(openCache({ ...store }).cache.group('t'), {
        remote: { insert: () => [task(7)], update: (item) => echo(sent.push(item)) },
      })
      await second.flush()
      expect([sent, await local(second)]).toEqual([[task(7, 'b')], [task(7, 'b')]])
    }
  })

  it.each(['the server', 'a pull'])('resolves a conflict that %s finds', async (finder) => {
    let remote = task(1)
    const [conflicts, update] = [[] as unknown[], held()]
    const tasks = collection(newGroup(), {
      remote: { getAll: () => [[remote]], getOne: () => [remote], update: update.fn },
      resolveConflict: (conflict) => (
        conflicts.push(conflict),
        { ...conflict.remote!, title: conflict.local!.title }
      ),
    })
    await tasks.pull()
    await tasks.update(task(1, finder === 'a pull' ? 'refused' : 'mine'))
    const call = await update.call(0)
    if (finder === 'a pull') await tasks.update(task(1, 'mine'))
    remote = { ...task(1), done: true }
    if (finder === 'a pull') await tasks.pull()
    call.reject(failure(finder === 'a pull' ? 422 : 409))
    const merged = await update.call(1)
    merged.resolve()
    await tasks.flush()
    expect(conflicts).toEqual([{ base: task(1), local: task(1, 'mine'), remote }])
    expect(merged.args[1]).toMatchObject({ base: remote })
    expect(merged.args[1]).not.toMatchObject({
      idempotencyKey: (call.args[1] as { idempotencyKey: string }).idempotencyKey,
    })
    expect(await local(tasks)).toEqual([{ ...remote, title: 'mine' }])
  })

  it("applies the group's schema, migration and encryption to items and edits", async () => {
    const { cache } = openCache(memoryStore(), { encrypt: { key: new Uint8Array(32) } })
    const old = collection(cache.group('t'), { remote: { insert: offline } })
    await old.insert(task(1))
    await old.close()
    const schema = z.object({ id: z.number(), title: z.string(), done: z.boolean() })
    const group = cache.group('t', {
      schema,
      version: 1,
      migrate: (item) => ({ ...(item as Task), done: false }),
    })
    const tasks = collection(group, { remote: { insert: echo } })
    await expect(tasks.insert(task(2))).rejects.toMatchObject({ code: 'INVALID_VALUE' })
    await tasks.flush()
    expect(await all(tasks.getAll())).toEqual([[{ ...task(1), done: false }]])
  })
})

it('refuses bad input by name, and keeps what it has', async () => {
  const group = newGroup()
  expect(() => syncedCollection(group, { remote: {} } as never)).toThrow('id must be a function')
  expect(() => collection(group, { offline: 'later' as never })).toThrow("got 'later'")
  expect(() => collection(group, { remote: { list: echo } as never })).toThrow('no option "list"')
  const tasks = collection(group, { remote: { insert: offline, getAll: () => EMPTY } })
  const item = task(1)
  const inserted = tasks.insert(item)
  item.title = 'changed afterwards'
  await inserted
  await expect(tasks.insert(task(1))).rejects.toMatchObject({ code: 'DUPLICATE_ID' })
  await expect(tasks.insert(task(NaN))).rejects.toThrow("An item's id")
  await expect(tasks.insert({ id: 2, title: new Date() as never })).rejects.toMatchObject({
    code: 'UNSTORABLE_VALUE',
  })
  await expect(tasks.remove(1)).rejects.toMatchObject({ code: 'NO_REMOTE' })
  await expect(tasks.pull()).rejects.toMatchObject({ code: 'BAD_REMOTE_ANSWER' })
  expect(await local(tasks)).toEqual([task(1)])
})
