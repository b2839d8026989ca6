import { expect, it } from 'vitest'
import { serve } from '../../../test/support/serve.js'
import { collection, echo, local, newGroup, status, task } from './support.js'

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

it('keeps the fields of an item when the answer is only its id', async () => {
  const answer = () => echo({ id: 7 })
  const tasks = collection(newGroup(), { offline: 'rollback', remote: { insert: answer, update: answer } })
  expect(await tasks.insert(task('new'))).toEqual(task(7))
  await tasks.update(task(7, 'b'))
  expect(await local(tasks)).toEqual([task(7, 'b')])
})

it('takes no receipt for an item where the id is a built string', async () => {
  const remote = { insert: () => echo({ ok: true }) }
  const tasks = collection(newGroup(), { id: ({ id }) => String(id), offline: 'rollback', remote })
  await tasks.insert(task(1))
  expect(await local(tasks)).toEqual([task(1)])
})
