import { expect, test, vi } from 'vitest'
import { Replica } from '../../src/storage/replica.js'
import { collection, echo, eventually, local, newGroup, status, task } from '../support.js'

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
