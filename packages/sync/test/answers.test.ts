import { expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../../../test/support/serve.js'
import { collection, echo, failure, local, newGroup, status, task } from './support.js'

it('keeps an edit whose fetch resolves to a failure', async () => {
  let code = 503
  const { url } = await serve(() => ({ status: code }))
  const tasks = collection(newGroup(), { remote: { insert: () => fetch(url, { method: 'POST' }) } })
  await tasks.insert(task(1))
  await expect(tasks.flush()).rejects.toMatchObject({ status: 503 })
  expect((await status(tasks)).pending).toHaveLength(1)
  code = 201
  await tasks.flush()
  expect((await status(tasks)).pending).toEqual([])
  expect(await local(tasks)).toEqual([task(1)])
})

it.each([{ id: 7 }, { id: 7, ok: true }])(
  'keeps the fields of an item when the answer is %j',
  async (receipt) => {
    const answer = () => echo(receipt)
    const tasks = collection(newGroup(), { offline: 'rollback', remote: { insert: answer, update: answer } })
    expect(await tasks.insert(task('new'))).toEqual(task(7))
    await tasks.update(task(7, 'b'))
    expect(await local(tasks)).toEqual([task(7, 'b')])
  },
)

it('takes no receipt for an item where the id is a built string', async () => {
  const remote = { insert: () => echo({ ok: true }) }
  const tasks = collection(newGroup(), { id: ({ id }) => String(id), offline: 'rollback', remote })
  await tasks.insert(task(1))
  expect(await local(tasks)).toEqual([task(1)])
})

it('keeps the fields of an item whose id is built from the number that is the answer', async () => {
  const remote = { update: () => echo({ id: 7 }) }
  const tasks = collection(newGroup(), { id: ({ id }) => String(id), offline: 'rollback', remote })
  expect(await tasks.update(task(7))).toEqual(task(7))
})

it.each([
  [{ ...task(1), done: true }, task(1, 'b')],
  [{ id: 1, done: undefined }, task(1, 'b')],
])('replaces %j with the answer %j', async (sent, answer) => {
  const tasks = collection(newGroup(), { offline: 'rollback', remote: { update: () => echo(answer) } })
  await tasks.update(sent as never)
  expect(await local(tasks)).toEqual([answer])
})

it.each(['queue', 'rollback'] as const)(
  'takes an answer that fails the schema for a receipt, under %s',
  async (offline) => {
    const schema = z.object({ id: z.number(), title: z.string(), done: z.boolean() })
    const remote = { insert: () => echo(task(7)) }
    const tasks = collection(newGroup().group('checked', { schema }), { offline, remote })
    await tasks.insert({ ...task(-1), done: true })
    await tasks.flush()
    expect(await local(tasks)).toEqual([{ ...task(7), done: true }])
  },
)

it('retries a 409 and refuses a 412, where there is no resolver', async () => {
  const tasks = collection(newGroup(), {
    remote: { update: ({ id }) => Promise.reject(failure(Number(id))) },
  })
  await Promise.all([tasks.update(task(409)), tasks.update(task(412))])
  await expect(tasks.flush()).rejects.toMatchObject({ status: 409 })
  expect(await status(tasks)).toMatchObject({
    pending: [{ id: 409 }],
    refused: [{ edit: { item: task(412) } }],
  })
})
