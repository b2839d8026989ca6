import { randomBytes } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { cacheTo } from '@rxstash/core'
import { of } from 'rxjs'
import { describe, expect, it, vi } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { collect } from '../support/inspection.js'

describe.each(storeKinds)('the memory tier on $name', ({ create }) => {
  it('fills on a hit, and is emptied by clearMemory()', async () => {
    const open = create()
    await openCache(open()).cache.value('a').set(1)
    const { cache, events } = openCache(open(), { memory: {} })
    await cache.value('a').get()
    await cache.value('a').get()
    cache.clearMemory()
    expect(cache.stats().memoryBytes).toBe(0)
    await cache.value('a').get()
    expect(events).toMatchObject([{ origin: 'store' }, { origin: 'memory' }, { origin: 'store' }])
  })

  it('answers synchronously, even for an encrypted entry', async ({ onTestFinished }) => {
    // A copy is trusted for a moment only, which a busy machine could miss.
    vi.setSystemTime(Date.now())
    onTestFinished(() => void vi.useRealTimers())
    const entry = openCache(create()(), { memory: {}, encrypt: { key: randomBytes(32) } }).cache.value('a')
    await entry.set(1)
    expect(collect(of(2).pipe(cacheTo(entry)))).toEqual([1])
    expect(entry.getSync()).toBe(1)
  })

  it('stays within its bound by dropping the least recently used', async () => {
    const { cache, events } = openCache(create()(), { memory: { maxSize: '8kb' } })
    for (let key = 0; key < 20; key++) {
      await cache.value(key).set('x'.repeat(1000))
      await cache.value(0).get()
      expect(cache.stats().memoryBytes).toBeLessThanOrEqual(8192)
    }
    await cache.value(1).get()
    expect(events.slice(-2)).toMatchObject([
      { key: '0', origin: 'memory' },
      { key: '1', origin: 'store' },
    ])
    await cache.value(0).set('y'.repeat(9000))
    expect(await cache.value(0).get()).toHaveLength(9000)
  })

  it('gives copies unless shared, and never lets an update change the shared object', async () => {
    const { cache } = openCache(create()(), { memory: {} })
    const [own, shared] = [cache.list('a'), cache.list('a', { shared: true })]
    await own.set([1])
    const one = await shared.get()
    ;(await own.get()).push(9)
    expect(await shared.get()).toBe(one)
    await shared.update((items) => (items.push(2), items))
    expect([one, await shared.get()]).toEqual([[1], [1, 2]])
  })

  it('follows another process within 250 ms', async () => {
    const open = create()
    const [here, there] = [openCache(open(), { memory: {} }).cache, openCache(open()).cache]
    await Promise.all([here.value('a').set(1), here.value('b').set(1)])
    await Promise.all([there.value('a').set(2), there.value('b').evict()])
    await setTimeout(250)
    expect([await here.value('a').get(), await here.value('b').get()]).toEqual([2, undefined])
  })

  it('keeps nothing from a read that an eviction overtook', async () => {
    const { cache } = openCache(create()(), { memory: {}, encrypt: { key: randomBytes(32) } })
    const entry = cache.value('a')
    for (const evict of [() => entry.evict(), () => cache.evictAll()]) {
      await entry.set(1)
      cache.clearMemory()
      await Promise.all([entry.get(), evict()])
      expect(await entry.get()).toBeUndefined()
    }
  })

  it('does not hand a decrypted copy to a reader without the key', async () => {
    const { cache } = openCache(create()(), { memory: {} })
    await cache.value('a', { encrypt: { key: randomBytes(32) } }).set(1)
    await expect(cache.value('a').get()).rejects.toMatchObject({ code: 'WRONG_KEY' })
  })
})
