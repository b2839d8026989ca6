import { syncAll } from '@rxstash/sync'
import { Observable } from 'rxjs'
import { expect, it } from 'vitest'
import { all, collection, echo, eventually, local, newGroup, task } from './support.js'

it.each(['getAll', 'changesSince'])('leaves a running %s when syncAll is unsubscribed', async (name) => {
  let open = 0
  const request = new Observable(() => {
    open++
    return () => open--
  })
  const rounds = syncAll([collection(newGroup(), { remote: { [name]: () => request } })]).subscribe()
  await eventually(() => {
    expect(open).toBe(1)
  })
  rounds.unsubscribe()
  expect(open).toBe(0)
})

it.each([
  ['getAll', [task(1)]],
  ['getOne', task(1)],
  ['changesSince', { changed: [task(1)], cursor: 'a' }],
])('stores nothing from %s for a read that began just before a logout', async (name, answer) => {
  const group = newGroup()
  const tasks = collection(group, { remote: { [name]: () => echo(answer) } })
  const reading = all(tasks.getOne(1)).catch((error: unknown) => error)
  await group.evictAll()
  expect(await reading).toMatchObject({ code: 'EVICTED' })
  expect(await local(tasks)).toEqual([])
})

it('gives each sender a turn beside one that is never idle, and never two at once', async () => {
  const group = newGroup()
  const sending = new Set<string>()
  let [count, most, isBusy] = [0, 0, true]
  const sender = (name: string, during: () => unknown) =>
    collection(group, {
      remote: {
        async insert() {
          most = Math.max(most, sending.add(name).size)
          await during()
          await new Promise((resume) => setTimeout(resume, 5))
          sending.delete(name)
        },
      },
    })
  const busy = sender('busy', (): unknown => isBusy && busy.insert(task(++count)))
  const others = ['a', 'b'].map((name) => sender(name, () => undefined))
  await Promise.all(others.map((other) => other.flush()))
  await busy.insert(task(0))
  await eventually(() => {
    expect(count).toBeGreaterThan(1)
  })
  await Promise.all(others.map((other, index) => other.insert(task(-1 - index)).then(() => other.flush())))
  isBusy = false
  expect(most).toBe(1)
}, 20_000)

it('ends a flush while the item is edited faster than it is sent', async () => {
  const sent: string[] = []
  const tasks = collection(newGroup(), {
    remote: {
      async update({ title }): Promise<void> {
        await tasks.update(task(1, String(sent.push(title))))
        await new Promise((resume) => setTimeout(resume, 1))
      },
    },
  })
  await tasks.update(task(1, '0'))
  await tasks.flush()
  await eventually(() => {
    expect(sent.slice(0, 5)).toEqual(['0', '1', '2', '3', '4'])
  })
})
