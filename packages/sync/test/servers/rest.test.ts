import { once } from 'node:events'
import { createServer } from 'node:http'
import { concatMap, fromEvent, map, merge } from 'rxjs'
import { describe, expect, it, onTestFinished } from 'vitest'
import { collection, local, newGroup, status, task } from '../support.js'
import { device } from './device.js'
import { startFeathers, startJsonServer } from './servers.js'

const row = (id, title = 'a', fields = {}) => ({ id, title, owner: 'ann', ...fields })
const set = (fields) => (item) => ({ ...item, ...fields })
const failToSend = (tasks) => expect(tasks.flush()).rejects.toMatchObject({ code: 'NETWORK_FAILED' })

/** A server with this many rows, and two devices that have them. */
async function setUp(startServer, count, method = 'PUT') {
  const server = await startServer()
  const [ann, bob] = [device(server, method), device(server, method)]
  for (let made = 0; made < count; made++) await ann.tasks.insert(task(`new-${made}`))
  await ann.tasks.flush()
  await bob.tasks.pull()
  return { server, ann, bob }
}

describe.each([
  ['json-server', startJsonServer],
  ['Feathers', startFeathers],
])('%s', (_, startServer) => {
  it('gets an offline insert and its updates, and keeps the id and the field that it added', async () => {
    const { server, ann } = await setUp(startServer, 0)
    ann.network.online = false
    await ann.tasks.insert(task('new'))
    await ann.tasks.update(task('new', 'b'))
    await ann.tasks.update('new', set({ done: true }))
    await failToSend(ann.tasks)
    ann.network.online = true
    await ann.tasks.flush()
    const expected = [row(1, 'b', { done: true })]
    expect([server.rows(), await local(ann.tasks)]).toEqual([expected, expected])
  })

  it.each(['PUT', 'PATCH'])('keeps what two clients did to different fields, with %s', async (method) => {
    const { server, ann, bob } = await setUp(startServer, 1, method)
    ann.network.online = false
    await ann.tasks.update(1, set({ title: 'b' }))
    await ann.tasks.update(1, set({ note: 'soon' }))
    await failToSend(ann.tasks)
    await bob.tasks.update(1, set({ done: true }))
    await bob.tasks.flush()
    ann.network.online = true
    await ann.tasks.flush()
    const expected = [row(1, 'b', { done: true, note: 'soon' })]
    expect([server.rows(), await local(ann.tasks)]).toEqual([expected, expected])
  })

  it('keeps a change that an online client has not pulled, with PATCH', async () => {
    const { server, ann, bob } = await setUp(startServer, 1, 'PATCH')
    await bob.tasks.update(1, set({ done: true }))
    await bob.tasks.flush()
    await ann.tasks.update(1, set({ title: 'b' }))
    await ann.tasks.flush()
    expect(server.rows()).toEqual([row(1, 'b', { done: true })])
  })

  it('lists every page, and then leaves out only what was removed', async () => {
    const { ann, bob } = await setUp(startServer, 5)
    expect(await local(bob.tasks)).toEqual([1, 2, 3, 4, 5].map((id) => row(id)))
    await ann.tasks.remove(2)
    await ann.tasks.flush()
    await bob.tasks.pull()
    expect(await local(bob.tasks)).toEqual([1, 3, 4, 5].map((id) => row(id)))
  })

  it("gives a child its parent's id after a restart, and refuses the child of a refused parent", async () => {
    const { server, ann } = await setUp(startServer, 0)
    ann.network.online = false
    await ann.projects.insert(task('good'))
    await ann.projects.insert(task('bad', ''))
    await ann.tasks.insert({ ...task('first'), projectId: 'good' })
    await ann.tasks.insert({ ...task('second'), projectId: 'bad' })
    await Promise.all([ann.tasks.close(), ann.projects.close()])
    ann.network.online = true
    const { tasks } = ann.start()
    await tasks.flush()
    expect([server.rows('projects'), server.rows()]).toEqual([[row(1)], [row(1, 'a', { projectId: 1 })]])
    const { pending, refused } = await status(tasks)
    expect([pending, refused]).toMatchObject([[], [{ edit: { id: 'second' }, error: { status: 422 } }]])
  })

  it('rolls back a refused edit, keeps the reason, and sends the edit behind it', async () => {
    const { server, ann } = await setUp(startServer, 1)
    ann.network.online = false
    await ann.tasks.update(1, set({ title: '' }))
    await ann.tasks.update(1, set({ done: true }))
    ann.network.online = true
    await ann.tasks.flush()
    expect(server.rows()).toEqual([row(1, 'a', { done: true })])
    expect((await status(ann.tasks)).refused).toMatchObject([
      { edit: { item: { title: '' } }, error: { status: 422, body: { message: 'A title is required.' } } },
    ])
  })

  it('ends a removal whose answer was lost, and refuses an update of the removed row', async () => {
    const { server, ann, bob } = await setUp(startServer, 2)
    ann.network.losesAnswers = true
    await ann.tasks.remove(1)
    await failToSend(ann.tasks)
    ann.network.losesAnswers = false
    await ann.tasks.flush()
    expect(await status(ann.tasks)).toMatchObject({ pending: [], refused: [] })
    await bob.tasks.update(1, set({ done: true }))
    await bob.tasks.flush()
    expect((await status(bob.tasks)).refused).toMatchObject([{ error: { status: 404 } }])
    expect([server.rows(), await local(ann.tasks)]).toEqual([[row(2)], [row(2)]])
  })
})

it.each(['ann', 'bob'])('keeps the edits of an item that gets the id of one that %s removed', async (who) => {
  const { server, ...devices } = await setUp(startJsonServer, 2)
  const { network, tasks } = devices.ann
  await devices[who].tasks.remove(2)
  await devices[who].tasks.flush()
  network.online = false
  await tasks.insert(task('new', 'b'))
  await tasks.update('new', set({ done: true }))
  network.online = true
  await tasks.flush()
  const expected = [row(1), row(2, 'b', { done: true })]
  expect([server.rows(), await local(tasks)]).toEqual([expected, expected])
})

it("takes the events of a Feathers service, a client's own included, and spares an unsent edit", async () => {
  const { server, ann, bob } = await setUp(startFeathers, 2)
  const events = (name) => fromEvent(server.service, name, (item) => item)
  const listening = merge(
    merge(...['created', 'updated', 'patched'].map(events)).pipe(map((item) => ({ changed: [item] }))),
    events('removed').pipe(map(({ id }) => ({ removed: [id] }))),
  )
    .pipe(concatMap((changes) => ann.tasks.receive(changes)))
    .subscribe()
  onTestFinished(() => listening.unsubscribe())

  ann.network.online = false
  await ann.tasks.update(1, set({ title: 'mine' }))
  await bob.tasks.update(1, set({ done: true }))
  await bob.tasks.remove(2)
  await bob.tasks.flush()
  await server.service.create({ title: 'c' })
  await expect.poll(() => local(ann.tasks)).toMatchObject([row(1, 'mine'), row(3, 'c')])

  await ann.tasks.insert(task('new'))
  await ann.tasks.update('new', set({ title: 'd' }))
  ann.network.online = true
  await ann.tasks.flush()
  const expected = [row(1, 'mine', { done: true }), row(3, 'c'), row(4, 'd')]
  expect(server.rows()).toEqual(expected)
  await expect.poll(() => local(ann.tasks)).toEqual(expected)
})

it('sends with plain fetch, whose request a logout aborts', async () => {
  const server = await startJsonServer()
  const silent = createServer().listen(0, '127.0.0.1')
  onTestFinished(() => void silent.close().closeAllConnections())
  await once(silent, 'listening')
  let url = server.url
  async function insert({ title }, { signal }) {
    const headers = { 'content-type': 'application/json' }
    const body = JSON.stringify({ title })
    const response = await fetch(`${url}/tasks`, { method: 'POST', headers, body, signal })
    return response.ok ? response.json() : response
  }
  const group = newGroup()
  const tasks = collection(group, { remote: { insert } })
  await Promise.all([tasks.insert(task('good')), tasks.insert(task('bad', ''))])
  await tasks.flush()
  expect(await local(tasks)).toEqual([row(1)])
  expect((await status(tasks)).refused).toMatchObject([{ error: { status: 422 } }])

  url = `http://127.0.0.1:${silent.address().port}`
  const [[, response]] = await Promise.all([once(silent, 'request'), tasks.insert(task('late'))])
  url = server.url
  await Promise.all([once(response, 'close'), group.evictAll()])
  await tasks.flush()
  expect([server.rows(), await local(tasks)]).toEqual([[row(1)], []])
})
