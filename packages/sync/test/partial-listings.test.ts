import { memoryStore } from '@rxstash/core'
import { concat, interval, map, NEVER, timer } from 'rxjs'
import { expect, it } from 'vitest'
import { openCache } from '../../../test/support/stores.js'
import { all, collection, eventually, local, newGroup, offline, status, task } from './support.js'

it.each([
  ['is empty', () => []],
  ['has changed once', (round) => [task(round === 0 ? 1 : 2)]],
])('ends a pull of a polled listing that %s, and removes nothing', async (_, listing) => {
  const getAll = () => interval(1).pipe(map(listing))
  const { cache, events } = openCache(memoryStore())
  const tasks = collection(cache.group('t'), { remote: { getAll }, timeout: 200 })
  await tasks.receive({ changed: [task(9)] })
  const outcome = await tasks.pull().catch(({ message }) => message)
  expect(outcome ?? events.find(({ error }) => error).error.message).toContain('take(1)')
  expect(await local(tasks)).toEqual([task(9)])
})

it('shows the items of a live stream long before its time-out', async () => {
  const getAll = () => concat(timer(1).pipe(map(() => [task(1)])), NEVER)
  const tasks = collection(newGroup(), { remote: { getAll } })
  tasks.pull().catch(() => undefined)
  await eventually(async () => {
    expect(await local(tasks)).toEqual([task(1)])
  })
})

it('takes the later of two whole listings', async () => {
  const getAll = () => interval(1).pipe(map((round) => [task(1, round === 0 ? 'cached' : 'fresh')]))
  const tasks = collection(newGroup(), { remote: { getAll } })
  await tasks.pull()
  expect(await local(tasks)).toEqual([task(1, 'fresh')])
})

it('removes nothing for a listing whose only row has no id', async () => {
  const tasks = collection(newGroup(), { remote: { getAll: async () => [{ error: 'Try again.' }] } })
  await tasks.receive({ changed: [task(1)] })
  await expect(tasks.pull()).rejects.toThrow("An item's id")
  expect(await local(tasks)).toEqual([task(1)])
})

it.each([
  ['nothing', [], task(1, 'mine')],
  ['everything', [{ ...task(1), done: true }, task(2), task(3)], { ...task(1, 'mine'), done: true }],
])('retries an update without a full sync, if getAll without a query gives %s', async (_, rows, sent) => {
  let update = offline
  const getAll = async (query) => (query ? [task(1), task(2)] : rows)
  const tasks = collection(newGroup(), { remote: { getAll, update: (item) => update(item) } })
  await all(tasks.getAll({ query: 'mine' }))
  await tasks.update(task(1, 'mine'))
  await expect(tasks.flush()).rejects.toMatchObject({ status: 503 })
  update = async (item) => item
  await tasks.flush()
  expect([await local(tasks), (await status(tasks)).syncedAt]).toEqual([[sent, task(2)], undefined])
})
