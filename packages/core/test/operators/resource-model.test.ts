import { memoryStore, observeResource } from '@rxstash/core'
import fc from 'fast-check'
import { defer, map, Subject, timer } from 'rxjs'
import { expect, it, onTestFinished, vi } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { record, required } from '../loading/support.js'

const LOAD_MS = 150
const EVICTIONS = ['evict', 'evictAll', 'evictTag']
const action = fc.record({
  kind: fc.constantFrom('add', 'add', 'expire', 'set', 'refresh', 'refresh', 'fill', 'outage', ...EVICTIONS),
  elsewhere: fc.boolean(),
  pauseMs: fc.constantFrom(0, 0, 1, 40, 160, 1000),
})

/** A store whose every call takes a few turns of the microtask queue, which fake timers leave alone. */
function delayed(store) {
  const later =
    (name) =>
    async (...parameters) =>
      store[name](...(await parameters))
  return {
    ...required(store),
    get: later('get'),
    set: later('set'),
    delete: later('delete'),
    space: store.space,
  }
}

const hasData = (value) => value?.some((item) => item !== 'edit') === true

it.each([
  ['synchronous', (store) => ({ ...store })],
  ['asynchronous', delayed],
])('a success carries loaded data, and the view settles, on a store that is %s', async (_, open) => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const property = fc.asyncProperty(fc.array(action, { maxLength: 8, size: 'max' }), async (actions) => {
    vi.clearAllTimers()
    const store = memoryStore()
    const [here, there] = [2000, Infinity].map(
      (maxSize) => openCache(open(store), { tags: ['t'], maxSize }).cache,
    )
    let loads = 0
    let failing = false
    const source$ = defer(() => {
      const number = ++loads
      return timer(LOAD_MS).pipe(
        map(() => {
          if (failing) throw new Error('offline')
          return [number]
        }),
      )
    })
    const refreshOn = new Subject()
    const view = record(observeResource(here.list('k'), source$, { refreshOn }))

    // Where an eviction has come, an empty success is right, and so is one with the edits made since.
    let evictedAt = Infinity
    let before
    for (const { kind, elsewhere, pauseMs } of actions) {
      await vi.advanceTimersByTimeAsync(pauseMs)
      const cache = elsewhere ? there : here
      const list = cache.list('k')
      before = { loads, stored: await list.get(), state: view.values.at(-1) }
      if (EVICTIONS.includes(kind)) evictedAt = Math.min(evictedAt, view.values.length)
      if (kind === 'add') await list.add('edit')
      else if (kind === 'set') await list.set(['set'])
      else if (kind === 'refresh') refreshOn.next()
      else if (kind === 'outage') failing = !failing
      else if (kind === 'fill') for (const key of [1, 2, 3]) await here.value(key).set('x'.repeat(900))
      else if (kind === 'evictTag') await cache.evictTag('t')
      else await (kind === 'evictAll' ? cache : list)[kind]()
    }
    await vi.advanceTimersByTimeAsync(10 * LOAD_MS)
    const [last, settledLoads] = [view.values.at(-1), loads]
    await vi.advanceTimersByTimeAsync(2 * LOAD_MS)

    const empty = view.values
      .slice(0, evictedAt)
      .filter(({ status, value }) => status === 'success' && !hasData(value))
    expect([empty, last.status === 'loading', loads]).toEqual([[], false, settledLoads])
    const { kind, elsewhere } = actions.at(-1) ?? {}
    // After another process's eviction, a refresh may share the load of the one before it.
    const shared = Number(actions.some((one) => one.elsewhere && EVICTIONS.includes(one.kind)))
    if (kind === 'refresh' && !failing) expect(last.value[0]).toBeGreaterThan(before.loads - shared)
    // Another process's eviction can be seen only if it removes something.
    const wasSettled = before?.state?.status === 'success' && actions.at(-1).pauseMs === 1000
    if (EVICTIONS.includes(kind) && (!elsewhere || (wasSettled && before.stored.length > 0)))
      expect([last.value, await here.list('k').get()]).toEqual([undefined, []])
    view.leave()
    await Promise.all([here.close(), there.close()])
    expect(vi.getTimerCount()).toBe(0)
  })
  await fc.assert(property, { seed: 14, numRuns: 100 })
})
