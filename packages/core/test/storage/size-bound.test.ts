import { setTimeout } from 'node:timers/promises'
import { cacheTo } from '@rxstash/core'
import { firstValueFrom, of } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { manualClock, openCache, storeKinds } from '../../../../test/support/stores.js'
import { errorCodes } from '../support/inspection.js'

const filler = 'x'.repeat(10_000)

describe.each(storeKinds)('maxSize and prune() on $name', ({ create }) => {
  it('holds within 10% when only short-lived processes write', async () => {
    const open = create()
    const watcher = openCache(open()).cache
    for (let key = 0; key < 40; key++) {
      const { cache } = openCache(open(), { maxSize: 150_000 })
      await cache.value(key).set(filler)
      await cache.close()
      expect((await watcher.usage()).bytes).toBeLessThanOrEqual(165_000)
    }
    expect(await watcher.value(39).get()).toBe(filler)
  })

  it('settles within 10% after a burst of writes', async () => {
    const { cache, events } = openCache(create()(), { maxSize: 150_000 })
    await Promise.all(Array.from({ length: 80 }, (_, key) => cache.value(key).set(filler)))
    const { bytes } = await cache.usage()
    expect(bytes).toBeLessThanOrEqual(165_000)
    expect(bytes).toBeGreaterThan(0)
    expect(errorCodes(events)).toEqual([])
  })

  it('drops the least recently used, stale or not, and never pinned ones', async () => {
    const { cache, events } = openCache(create()())
    for (const [key, options] of Object.entries({
      pinned: { pinned: true, ttl: 0 },
      read: {},
      unread: {},
      stale: { ttl: 0 },
    })) {
      await cache.value(key, options).set(filler)
      await setTimeout(15)
    }
    await cache.value('read').get()
    const trim = async (share: number) => {
      await cache.withOptions({ maxSize: (await cache.usage()).bytes * share }).prune()
      return cache.keys()
    }
    expect(await trim(0.95)).toEqual(['pinned', 'read', 'stale'])
    expect(await trim(0.95)).toEqual(['pinned', 'read'])
    expect(await trim(0.01)).toEqual(['pinned'])
    expect(events.at(-1)).toMatchObject({ type: 'evict', reason: 'size' })
  })

  it('delivers and reports a value larger than the bound, and evicts nothing for it', async () => {
    const { cache, events } = openCache(create()(), { maxSize: 9000 })
    await cache.value('small').set(1)
    expect(await firstValueFrom(of(filler).pipe(cacheTo(cache.value('large'))))).toBe(filler)
    await expect(cache.value('large').set(filler)).rejects.toThrow('maxSize')
    expect(errorCodes(events)).toEqual(['VALUE_TOO_LARGE'])
    expect(await cache.keys()).toEqual(['small'])
  })

  it('prunes only what is past keepStale', async () => {
    const clock = manualClock()
    const { cache, events } = openCache(create()(), { clock, ttl: '1h', keepStale: '1h' })
    await cache.value('over').set(1)
    await cache.value('fallback', { staleIfError: '1d' }).set(1)
    await cache.value('pinned', { pinned: true }).set(1)
    clock.advance(2 * 36e5)
    await cache.prune()
    expect(events.filter(({ type }) => type === 'evict')).toMatchObject([{ key: 'over', reason: 'age' }])
    expect((await cache.usage()).entries).toBe(2)
  })
})
