import { memoryStore } from '@rxstash/core'
import { type Conflict, syncedCollection, type SyncOptions } from '@rxstash/sync'
import { firstValueFrom, lastValueFrom } from 'rxjs'
import { expect, onTestFinished, test } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { marked, mergeTasks, newTask, taskOptions } from './task-client.js'
import { type Request, startTaskServer } from './task-server.js'
import { refusedTitle, type Task } from './task-table.js'

const isWrite = ({ method }: Request) => method !== 'GET'
const isRead = ({ method }: Request) => method === 'GET'

/** A client and a server that agree on one task. */
async function setUp(options: Partial<SyncOptions<Task>> = {}) {
  const server = await startTaskServer()
  server.table.insert(newTask('start'))
  const { cache } = openCache(memoryStore())
  const tasks = syncedCollection<Task>(cache.group('tasks'), { ...taskOptions(server.url), ...options })
  onTestFinished(() => tasks.close())
  await tasks.pull()
  const local = () => firstValueFrom(tasks.observeAll())
  return {
    server,
    tasks,
    local,
    edit: async (mark: string) => tasks.update(marked((await local()).at(-1), mark)),
    editElsewhere: (mark: string) => server.table.update('task-1', marked(server.table.all()[0], mark)),
    marks: () => server.table.all().map((task) => task.marks),
  }
}

test('an edit made while the one before is being acknowledged is sent', async () => {
  const { server, tasks, local, edit, marks } = await setUp()
  const response = server.hold('outbound', isWrite)
  await edit('A')
  await response.reached
  await edit('B')
  response.release('deliver')
  await tasks.flush()

  expect(marks()).toEqual([['start', 'A', 'B']])
  expect(await local()).toEqual(server.table.all())
})

test('a pull leaves a queued edit in view, and the edit is then merged', async () => {
  const { server, tasks, local, edit, editElsewhere, marks } = await setUp()
  const request = server.hold('inbound', isWrite)
  await edit('mine')
  await request.reached
  editElsewhere('theirs')
  await tasks.pull()
  expect(await local()).toMatchObject([{ marks: ['start', 'mine'] }])

  request.release('deliver')
  await tasks.flush()
  expect(marks()).toEqual([['start', 'theirs', 'mine']])
})

test('the base of a conflict is what the user edited, so a merge takes nothing for deleted', async () => {
  const conflicts: Conflict<Task>[] = []
  const { server, tasks, edit, editElsewhere, marks } = await setUp({
    resolveConflict: (conflict) => (conflicts.push(conflict), mergeTasks(conflict)),
  })
  const request = server.hold('inbound', isWrite)
  await edit('A')
  await edit('B')
  editElsewhere('theirs')
  request.release('deliver')
  await tasks.flush()

  expect(marks()).toEqual([['start', 'theirs', 'A', 'B']])
  const deleted = conflicts.flatMap(({ base, local }) => base!.marks.filter((m) => !local!.marks.includes(m)))
  expect(deleted).toEqual([])
})

test('a replayed answer does not undo a newer change that was pulled meanwhile', async () => {
  const { server, tasks, local, edit, editElsewhere } = await setUp()
  const response = server.hold('outbound', isWrite)
  await edit('mine')
  await response.reached
  editElsewhere('theirs')
  await tasks.pull()
  response.release('lose')
  await tasks.flush().catch(() => tasks.flush())
  await tasks.pull()

  expect(await local()).toMatchObject([{ marks: ['start', 'mine', 'theirs'] }])
})

test('a late answer to an insert does not bring back a task whose removal was pulled', async () => {
  const { server, tasks, local } = await setUp()
  const response = server.hold('outbound', isWrite)
  await tasks.insert(newTask('A'))
  await response.reached
  server.table.remove('task-2')
  await tasks.pull()
  response.release('deliver')
  await tasks.flush()
  await tasks.pull()

  expect(await local()).toEqual(server.table.all())
})

test.each(['getAll', 'getOne'])('a slow answer to %s does not undo a newer pull', async (read) => {
  const { server, tasks, local, editElsewhere } = await setUp()
  const response = server.hold('outbound', isRead)
  const reading = lastValueFrom<unknown>(read === 'getAll' ? tasks.getAll() : tasks.getOne('task-1'))
  await response.reached
  editElsewhere('theirs')
  await tasks.pull()
  response.release('deliver')
  await reading
  await tasks.pull()

  expect(await local()).toEqual(server.table.all())
})

test('a slow listing does not remove a task that was accepted meanwhile', async () => {
  const { server, tasks, local } = await setUp()
  const response = server.hold('outbound', isRead)
  const listing = lastValueFrom(tasks.getAll())
  await response.reached
  await tasks.insert(newTask('A'))
  await tasks.flush()
  response.release('deliver')
  await listing

  expect(await local()).toEqual(server.table.all())
})

test('an edit of a copy that still has the temporary id reaches the task', async () => {
  const { tasks, marks } = await setUp()
  const draft = await tasks.insert(newTask('A'))
  await tasks.flush()
  await tasks.update(marked(draft, 'B'))
  await tasks.flush()

  expect(marks()).toEqual([['start'], ['A', 'B']])
})

test('a refusal costs neither the edit before it nor another task', async () => {
  const { server, tasks, local, edit, marks } = await setUp()
  const request = server.hold('inbound', isWrite)
  await edit('A')
  await tasks.update({ ...marked(await edit('B'), 'C'), title: refusedTitle })
  await tasks.insert(newTask('other'))
  request.release('deliver')
  await tasks.flush()

  expect(marks()).toEqual([['start', 'A', 'B'], ['other']])
  expect(await local()).toEqual(server.table.all())
  expect((await firstValueFrom(tasks.observeStatus())).refused).toMatchObject([
    { edit: { item: { title: refusedTitle } }, error: { status: 422 } },
  ])
})

test('edits of a task under both its temporary and its assigned id each keep their own base', async () => {
  const conflicts: Conflict<Task>[] = []
  const { server, tasks, local, marks } = await setUp({
    resolveConflict: (conflict) => (conflicts.push(conflict), mergeTasks(conflict)),
  })
  const response = server.hold('outbound', isWrite)
  const draft = await tasks.insert(newTask('A'))
  await response.reached
  // With the version that the server will give it, this edit is accepted without a merge.
  await tasks.update({ ...marked(draft, 'B'), version: 1 })
  await tasks.pull()
  const pulled = (await local()).find(({ id }) => id === 'task-2')
  server.network.inbound = () => 'lose'
  await tasks.update(marked(pulled, 'C'))
  response.release('deliver')
  await expect.poll(local, { timeout: 20_000 }).toHaveLength(2)
  server.network.inbound = () => 'deliver'
  await tasks.flush().catch(() => tasks.flush())

  expect(marks()[1].toSorted()).toEqual(['A', 'B', 'C'])
  expect(server.table.misusedKeys).toEqual([])
  const deleted = conflicts.flatMap(({ base, local }) => base!.marks.filter((m) => !local!.marks.includes(m)))
  expect(deleted).toEqual([])
})
