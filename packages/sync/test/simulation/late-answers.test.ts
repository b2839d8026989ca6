import { expect, test, vi } from 'vitest'
import { Replica } from '../../src/storage/replica.js'
import { collection, echo, eventually, held, local, newGroup, status, task } from '../support.js'

test('an item that shows under its assigned id can be edited, though its move is not finished', async ({
  onTestFinished,
}) => {
  // Holds the sender between storing the answer under the temporary id and storing it under the assigned one.
  const { write } = Replica.prototype
  let resume: (() => void) | undefined
  const spy = vi.spyOn(Replica.prototype, 'write').mockImplementation(async function (
    this: unknown,
    ...args
  ) {
    if (args[1][0] === '7' && !resume) await new Promise<void>((resolve) => (resume = resolve))
    return write.apply(this, args)
  })
  onTestFinished(() => spy.mockRestore())
  const update = vi.fn(echo)
  const tasks = collection(newGroup(), { remote: { insert: () => echo(task(7)), update } })
  await tasks.insert(task('draft'))
  await eventually(() => expect(resume).toBeDefined())

  const shown = await local(tasks)
  await tasks.update(task(7, 'b')).finally(resume)
  await tasks.flush()

  expect(shown).toEqual([task(7)])
  expect((await status(tasks)).refused).toEqual([])
  expect(update.mock.calls).toEqual([[task(7, 'b'), expect.objectContaining({ base: task(7) })]])
})

test('the removal of an item spares a new one with its id, which a pull brought before the answer', async () => {
  const [insert, remove] = [held(), held()]
  const tasks = collection(newGroup(), { remote: { insert: insert.fn, remove: remove.fn } })
  await tasks.receive({ changed: [task(7, 'old')] })
  await tasks.remove(7)
  ;(await remove.call(0)).reject(new TypeError('Failed to fetch'))
  await tasks.insert(task('draft', 'new'))
  const answer = await insert.call(0)
  await tasks.receive({ changed: [task(7, 'new')] })
  answer.resolve(task(7, 'new'))

  await eventually(async () => expect((await status(tasks)).pending).toEqual([]))
  expect(await local(tasks)).toEqual([task(7, 'new')])
  expect(remove.calls).toHaveLength(1)
})

test('the answer to an edit that was discarded on its way is kept, so the next edit does not undo it', async () => {
  const update = held()
  const tasks = collection(newGroup(), { remote: { update: update.fn } })
  await tasks.receive({ changed: [task(7)] })
  await tasks.update(task(7, 'b'))
  const answer = await update.call(0)
  await tasks.discard((await status(tasks)).pending[0]!)
  await tasks.update(7, (item) => ({ ...item, done: true }))
  answer.resolve(task(7, 'b'))

  expect((await update.call(1)).args[0]).toEqual({ ...task(7, 'b'), done: true })
})

test('an edit behind an insert takes no fields from an earlier item that had the assigned id', async () => {
  const [insert, update] = [held(), held()]
  const getOne = async () => task(7, 'new')
  const tasks = collection(newGroup(), { remote: { insert: insert.fn, update: update.fn, getOne } })
  await tasks.insert(task('draft', 'new'))
  const answer = await insert.call(0)
  await tasks.update('draft', (item) => ({ ...item, done: true }))
  await tasks.receive({ changed: [task(7, 'old')] })
  answer.resolve(task(7, 'new'))

  expect((await update.call(0)).args[0]).toEqual({ ...task(7, 'new'), done: true })
})

test('a removal that a resolver has moved onto a new item with its id is dropped too', async () => {
  const insert = held()
  const remove = vi.fn(() => Promise.reject(new TypeError('Failed to fetch')))
  const remote = { insert: insert.fn, remove }
  const tasks = collection(newGroup(), { remote, resolveConflict: ({ local }) => local })
  const untilFailures = (failures: number) =>
    eventually(async () => expect((await status(tasks)).pending[0]).toMatchObject({ failures }))
  await tasks.receive({ changed: [task(7, 'old')] })
  await tasks.remove(7)
  await untilFailures(1)
  await tasks.insert(task('draft', 'new'))
  const answer = await insert.call(0)
  await tasks.receive({ changed: [task(7, 'new')] })
  const flushed = tasks.flush().catch(() => undefined)
  await untilFailures(2)
  answer.resolve(task(7, 'new'))
  await flushed

  await eventually(async () => expect(await local(tasks)).toEqual([task(7, 'new')]))
  expect((await status(tasks)).pending).toEqual([])
})
