import { cacheTo, memoryStore, type Store } from '@rxstash/core'
import { map, NEVER, of, timer } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { all, errorCodes, expectAtRest, manualSource, record, required } from './support.js'

function useFakeTimers() {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
}

/** Caches on one store, each as if in a process of its own, under fake timers. */
function processes(count: number) {
  useFakeTimers()
  const store = memoryStore()
  return Array.from({ length: count }, () => openCache({ ...store }, { maxWait: 1000, ttl: '1h' }))
}

describe.each([undefined, 'stale'])('a load over %s that outlasts maxWait', (stored) => {
  describe.each([1, 5])('in %i processes', (count) => {
    async function crowd() {
      const caches = processes(count)
      const entries = caches.map(({ cache }) => cache.value<string>('k'))
      if (stored) await entries[0].update(() => stored)
      const sources = Array.from({ length: 50 }, () => manualSource())
      const views = sources.map(({ source$ }, index) => record(source$.pipe(cacheTo(entries[index % count]))))
      const running = () => sources.filter((source) => source.open() > 0)
      return { entry: entries[0], sources, views, running }
    }

    it('is taken over by one waiter at a time', async () => {
      const { running, views } = await crowd()
      const counts = []
      for (const ms of [900, 400, 600, 500]) {
        await vi.advanceTimersByTimeAsync(ms)
        counts.push(running().length)
      }
      expect(counts).toEqual([1, 2, 2, 3])
      for (const view of views) view.leave()
      await vi.advanceTimersByTimeAsync(0)
      expect([running(), vi.getTimerCount()]).toEqual([[], 0])
    })

    it('is stored, and goes to the waiters, if it still comes first', async () => {
      const { entry, sources, views } = await crowd()
      await vi.advanceTimersByTimeAsync(1500)
      sources[0].answer('slow')
      await vi.advanceTimersByTimeAsync(100)
      expect(await entry.get()).toBe('slow')
      // In another process, the one that took over has its own source to wait for.
      const served = views.filter(({ values }) => values[0] === 'slow')
      expect(served).toHaveLength(count === 1 ? 50 : 40)
    })

    it('is stored even though the one that took over has failed', async () => {
      const { entry, sources, views, running } = await crowd()
      await vi.advanceTimersByTimeAsync(1500)
      running()[1].fail(500)
      for (const view of views.slice(1)) view.leave()
      await vi.advanceTimersByTimeAsync(120_000)
      sources[0].answer('slow')
      expect([await views[0].done, await entry.get()]).toEqual([['slow'], 'slow'])
    })

    it('is not stored after an eviction, and neither is the one that took over', async () => {
      const { entry, running, views } = await crowd()
      await vi.advanceTimersByTimeAsync(1500)
      await entry.evict()
      for (let round = 0; round < 2; round++) {
        for (const source of running()) source.answer('old')
        await vi.advanceTimersByTimeAsync(200)
      }
      expect([views.flatMap(({ values }) => values).length, await entry.get()]).toEqual([50, undefined])
    })
  })
})

it('replaces a hung source although each waiter leaves before maxWait', async () => {
  const [{ cache }] = processes(1)
  const entry = cache.value<string>('k')
  record(NEVER.pipe(cacheTo(entry)))
  for (let request = 0; request < 5; request++) {
    const view = record(of('a').pipe(cacheTo(entry)))
    await vi.advanceTimersByTimeAsync(300)
    view.leave()
  }
  expect(await entry.get()).toBe('a')
})

it('reports a background reload that it gives up, but not one that a subscriber still waits for', async () => {
  const [{ cache, events }] = processes(1)
  const source = manualSource()
  for (const key of ['alone', 'joined']) {
    await cache.value(key).update(() => 'old')
    record(source.source$.pipe(cacheTo(cache.value(key), { staleWhileRevalidate: '1h' })))
  }
  const waiter = all(NEVER.pipe(cacheTo(cache.value('joined'), { maxWait: '1h' })))
  await vi.advanceTimersByTimeAsync(1500)
  source.answer('new')
  expect([await waiter, errorCodes(events)]).toEqual([['new'], ['LOAD_TIMEOUT']])
  expect(events.at(-3)).toMatchObject({
    key: 'alone',
    error: { message: expect.stringContaining('maxWait') },
  })
})

it.each([1, 2])('lets a background reload take over from a hung load, in %i processes', async (count) => {
  const caches = processes(count).map(({ cache }) => cache.value<string>('k'))
  await caches[0].update(() => 'old')
  record(NEVER.pipe(cacheTo(caches[0])))
  const reload$ = timer(500).pipe(
    map(() => 'new'),
    cacheTo(caches.at(-1), { staleWhileRevalidate: '1h' }),
  )
  expect(await all(reload$)).toEqual(['old'])
  await vi.advanceTimersByTimeAsync(1800)
  expect(await caches[0].get()).toBe('new')
})

it('stores a slow value after shouldCache has refused that of the one who took over', async () => {
  const entry = processes(1)[0].cache.value<string>('k', { shouldCache: (value) => value !== 'refused' })
  const slow = manualSource()
  const results = Promise.all(
    [slow.source$, of('refused')].map((source$) => all(source$.pipe(cacheTo(entry)))),
  )
  await vi.advanceTimersByTimeAsync(1100)
  slow.answer('good')
  expect([await results, await entry.get()]).toEqual([[['good'], ['refused']], 'good'])
})

it('keeps a few renewals in the store at a time, however many loads run', async () => {
  useFakeTimers()
  const store = memoryStore()
  let writing = 0
  let most = 0
  const set: Store['set'] = async (...write) => {
    most = Math.max(most, ++writing)
    await new Promise((resume) => setTimeout(resume, 1))
    writing--
    return store.set(...write)
  }
  const { cache } = openCache({ ...required(store), set })
  const loads = Array.from({ length: 100 }, (_, key) => record(NEVER.pipe(cacheTo(cache.value(key)))))
  await vi.advanceTimersByTimeAsync(10)
  most = 0
  const waiter = record(of('own').pipe(cacheTo(openCache(store).cache.value(99))))
  await vi.advanceTimersByTimeAsync(2500)
  expect([most, waiter.values]).toEqual([32, []])
  for (const load of [...loads, waiter]) load.leave()
  await vi.advanceTimersByTimeAsync(10)
})

it.each([undefined, 'stale'])(
  'stores the value of a holder that was taken for dead, over %s',
  async (stored) => {
    useFakeTimers()
    const store = memoryStore()
    let unblock
    let paused: Promise<unknown> | undefined = undefined
    const set: Store['set'] = async (...write) => {
      await paused
      return store.set(...write)
    }
    const blocked = openCache({ ...required(store), set }).cache.value<string>('k')
    const entry = openCache(store).cache.value<string>('k')
    if (stored) await entry.update(() => stored)
    const [first, second] = [manualSource(), manualSource()]
    const holder = all(first.source$.pipe(cacheTo(blocked)))
    await vi.advanceTimersByTimeAsync(0)
    paused = new Promise((resume) => (unblock = resume))
    const heir = all(second.source$.pipe(cacheTo(entry)))
    await vi.advanceTimersByTimeAsync(3000)
    expect(second.count()).toBe(1)
    unblock()
    first.answer('first')
    expect([await holder, await entry.get()]).toEqual([['first'], 'first'])
    second.answer('second')
    expect([await heir, await entry.get()]).toEqual([['second'], 'first'])
    await expectAtRest(entry, store)
  },
)
