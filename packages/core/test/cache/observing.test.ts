import { setImmediate } from 'node:timers/promises'
import { memoryStore, type Store } from '@rxstash/core'
import { firstValueFrom } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { manualClock, openCache, storeKinds } from '../../../../test/support/stores.js'
import { collect, errorCodes } from '../support/inspection.js'

describe.each(storeKinds)('observe() on $name', ({ create }) => {
  it.each([{}, { encrypt: { key: new Uint8Array(32) } }])(
    'gives the present value, then each distinct change in order (%#)',
    async (options) => {
      const entry = openCache(create()(), options).cache.value('a')
      await entry.set({ a: 1, b: 2 })
      const seen = collect(entry.observe())
      await Promise.all([
        entry.set({ b: 2, a: 1 }),
        entry.expire(),
        entry.set(2),
        entry.set(2),
        entry.evict(),
        entry.evict(),
        entry.set(3),
      ])
      await expect.poll(() => seen).toEqual([{ a: 1, b: 2 }, 2, undefined, 3])
    },
  )

  it('follows the writes and bulk evictions of another process', async () => {
    const open = create()
    const seen = collect(openCache(open()).cache.group('g').list('a').observe())
    const other = openCache(open()).cache.group('g')
    await expect.poll(() => seen).toEqual([[]])
    await other.list('a').add(1)
    await expect.poll(() => seen).toEqual([[], [1]])
    await other.evictAll()
    await expect.poll(() => seen).toEqual([[], [1], []])
  })

  it('keeps the order for all when an observer writes, and gives each its own copy', async () => {
    const list = openCache(create()()).cache.list<number>('a')
    list.observe().subscribe((items) => {
      if (items.length === 1) void list.add(2)
      items.push(99)
    })
    const seen = collect(list.observe())
    await list.add(1)
    await expect.poll(() => seen).toEqual([[], [1], [1, 2]])
  })

  it('is never ahead of a read from the memory tier', async () => {
    const open = create()
    const entry = openCache(open(), { memory: {} }).cache.value('a')
    await entry.set('old')
    await openCache(open()).cache.value('a').set('new')
    expect(await firstValueFrom(entry.observe())).toBe('new')
    expect(await entry.get()).toBe('new')
  })
})

it('reports an outage to an observer’s cache, and catches up afterwards', async () => {
  const store = memoryStore()
  let down = false
  const { cache, events } = openCache({
    ...store,
    get: (key) => (down ? Promise.reject(new Error('down')) : store.get(key)),
  })
  const seen = collect(cache.value('a').observe())
  down = true
  await expect.poll(() => errorCodes(events)).toEqual(['STORE_FAILED'])
  await openCache(store).cache.value('a').set(1)
  down = false
  await expect.poll(() => seen).toEqual([undefined, 1])
})

it.each(['size', 'age'])('shows a removal for %s before the write that followed it', async (reason) => {
  const store = memoryStore()
  const clock = manualClock()
  let rewrite: Promise<void> | undefined
  const slowToAnswer: Store = {
    ...store,
    async delete(key, expected) {
      const removed = store.delete(key, expected)
      rewrite ??= entry.set('new')
      await setImmediate()
      return removed
    },
  }
  const { cache } = openCache(slowToAnswer, { clock, ttl: 0, keepStale: '1h' })
  const entry = cache.value('a')
  await entry.set('old'.repeat(100))
  const seen = collect(entry.observe())
  if (reason === 'age') clock.advance(864e5)
  await cache.withOptions(reason === 'size' ? { maxSize: 200 } : {}).prune()
  await rewrite
  expect(seen.slice(1)).toEqual([undefined, 'new'])
})
