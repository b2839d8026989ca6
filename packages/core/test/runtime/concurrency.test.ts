import { setImmediate } from 'node:timers/promises'
import { inParallel, KeyQueue, PendingWork } from '@rxstash/core/adapter'
import { describe, expect, it } from 'vitest'

function deferred() {
  let resolve, reject
  const promise = new Promise((...settle) => ([resolve, reject] = settle))
  return { promise, resolve, reject }
}

describe('KeyQueue', () => {
  it('runs a job at once when its key is free', () => {
    expect(new KeyQueue().run('a', () => 1)).toBe(1)
  })

  it("keeps one key's jobs in order, past a failure, without holding up another key", async () => {
    const queue = new KeyQueue()
    const first = deferred()
    const ran = []
    const failed = expect(queue.run('a', () => first.promise)).rejects.toBe('broken')
    queue.run('a', () => ran.push('a2'))
    queue.run('a', () => ran.push('a3'))
    queue.run('b', () => ran.push('b'))
    await queue.idle('b')
    expect(ran).toEqual(['b'])
    first.reject('broken')
    await Promise.all([failed, queue.idle()])
    expect(ran).toEqual(['b', 'a2', 'a3'])
  })
})

describe('inParallel', () => {
  it('keeps to its concurrency, and lets other items pass a slow one', async () => {
    const slow = deferred()
    let running = 0
    let most = 0
    await inParallel([0, 1, 2, 3, 4, 5, 6], 3, async (item) => {
      most = Math.max(most, ++running)
      if (item === 6) slow.resolve()
      await (item === 0 ? slow.promise : setImmediate())
      running--
    })
    expect([most, running]).toEqual([3, 0])
  })

  it('tries every item, and then rejects with the first failure', async () => {
    const tried = []
    const work = async (item) => {
      tried.push(item)
      if (item % 2) throw item
    }
    await expect(inParallel([0, 1, 2, 3, 4], 2, work)).rejects.toBe(1)
    expect(tried).toEqual([0, 1, 2, 3, 4])
  })

  it('finishes what it has begun before it passes on a failure of the listing', async () => {
    async function* listing() {
      yield 'a'
      throw 'broken'
    }
    const finished = []
    const work = async (item) => finished.push(await setImmediate(item))
    await expect(inParallel(listing(), 4, work)).rejects.toBe('broken')
    expect(finished).toEqual(['a'])
  })
})

it('PendingWork is idle only once its work has settled, failures included', async () => {
  const pending = new PendingWork()
  const work = deferred()
  expect(pending.track(work.promise)).toBe(work.promise)
  const idle = pending.idle().then(() => 'idle')
  expect(await Promise.race([idle, setImmediate('busy')])).toBe('busy')
  work.reject('broken')
  expect(await idle).toBe('idle')
})
