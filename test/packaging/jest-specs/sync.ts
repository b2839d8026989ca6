import { runInNewContext } from 'node:vm'
import { syncedCollection } from '@rxstash/sync'
import { firstValueFrom, lastValueFrom, toArray } from 'rxjs'
import { newName, openCache, stores } from './support'

const openTasks = (remote) =>
  syncedCollection(openCache(stores.files(newName())).group('tasks'), {
    id: (task) => task.id,
    offline: 'queue',
    remote,
  })

const FOREIGN =
  '({ id: 1, tags: new Set(["red"]), due: { at: new Date(5) }, bytes: Uint8Array.of(1).buffer })'
const task = () => ({
  id: 1,
  tags: new Set(['red']),
  due: { at: new Date(5) },
  bytes: Uint8Array.of(1).buffer,
})

test.each(['real', 'fake'])('a queued edit reaches the server, with %s timers', async (timers) => {
  if (timers === 'fake') jest.useFakeTimers()
  const insert = jest.fn(async (item) => item)
  const tasks = openTasks({ insert })
  await tasks.insert(task())
  await tasks.flush()
  expect(insert.mock.calls.map(([item]) => item)).toEqual([task()])
  expect(await firstValueFrom(tasks.observeAll())).toEqual([task()])
})

test('an unchanged listing from another realm is emitted once', async () => {
  const tasks = openTasks({ getAll: async () => [runInNewContext(FOREIGN)] })
  await lastValueFrom(tasks.getAll())
  expect(await lastValueFrom(tasks.getAll().pipe(toArray()))).toHaveLength(1)
})

test('an item from another realm is copied, so its caller may go on changing it', async () => {
  const insert = jest.fn(async (item) => item)
  const tasks = openTasks({ insert })
  const item = runInNewContext(FOREIGN)
  const inserted = tasks.insert(item)
  item.tags.add('blue')
  item.due.at.setTime(6)
  await inserted
  await tasks.flush()
  expect(insert.mock.calls[0][0]).toEqual(task())
})
