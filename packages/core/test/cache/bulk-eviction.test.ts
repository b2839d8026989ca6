import { setImmediate } from 'node:timers/promises'
import { cacheTo, memoryStore, type Store } from '@rxstash/core'
import fc from 'fast-check'
import { of } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, record, required } from '../loading/support.js'

function gate() {
  let open
  const opened = new Promise((resolve) => (open = resolve))
  return { open, opened }
}

const evictions = {
  evictAll: (group) => group.evictAll(),
  evictTag: (group) => group.evictTag('t'),
}

describe.each(Object.entries(evictions))('while %s runs', (name, evict) => {
  /** The listing never ends until it is let go. */
  async function stalled() {
    const store = memoryStore()
    const listing = gate()
    const list: Store['list'] = async function* (prefix) {
      await listing.opened
      yield* store.list(prefix)
    }
    const { cache } = openCache({ ...required(store), list }, { memory: {}, maxSize: Infinity })
    const group = cache.group('g')
    await Promise.all([group.value('old', { tags: ['t'] }).set(1), cache.value('hot').set(1)])
    const evicting = evict(name === 'evictTag' ? cache : group)
    return { cache, group, finish: () => (listing.open(), evicting) }
  }

  it('a hit on another entry does not wait', async () => {
    const { cache, finish } = await stalled()
    expect(record(of(0).pipe(cacheTo(cache.value('hot')))).values).toEqual([1])
    await finish()
  })

  it('an entry is gone from the moment of the call, and a new load of it stays', async () => {
    const { group, finish } = await stalled()
    const entry = group.value('old', { tags: ['t'] })
    expect([await entry.get(), await all(of(2).pipe(cacheTo(entry)))]).toEqual([undefined, [2]])
    await finish()
    expect(await entry.get()).toBe(2)
  })
})

describe.each(storeKinds)('a bulk eviction on $name', ({ create }) => {
  describe.each(Object.entries(evictions))('by %s', (_, evict) => {
    it('ends while a migration that uses the cache is under way', async () => {
      const { cache } = openCache(create()(), { tags: ['t'] })
      await cache.value('k').set(1)
      const [begun, called] = [gate(), gate()]
      async function migrate(old) {
        begun.open()
        await called.opened
        await cache.value('log').set([await cache.value('other').get(), await cache.keys()])
        return old
      }
      const updating = cache.value('k', { version: 1, migrate }).update((n) => n + 1)
      await begun.opened
      const evicting = evict(cache)
      called.open()
      await Promise.all([updating, evicting])
      expect(await cache.keys()).toEqual(['log'])
    })

    it("may be awaited by a schema, and that schema's write is then not stored", async () => {
      const open = create()
      const { cache } = openCache(open())
      await cache.value('k').set('untagged')
      const seen = record(cache.value('k').observe())
      const schema = z.string().refine(async () => (await evict(cache), true))
      await cache.value('k', { schema, tags: ['t'] }).set('secret')
      expect(await openCache(open()).cache.value('k').get()).toBeUndefined()
      seen.leave()
      expect(seen.values).not.toContain('secret')
    })
  })

  it("spares the write of a migration that awaits another tag's eviction", async () => {
    const { cache } = openCache(create()())
    await Promise.all([cache.value('k').set(1), cache.value('derived', { tags: ['t'] }).set(1)])
    const entry = cache.value('k', { version: 1, migrate: (old) => cache.evictTag('t').then(() => old) })
    expect([await entry.update((n) => n + 1), await entry.get(), await cache.keys()]).toEqual([2, 2, ['k']])
  })

  it('lets the size bound remove an entry whose schema is writing another', async () => {
    const { cache } = openCache(create()(), { maxSize: 3000 })
    await cache.value('k').set('x'.repeat(2000))
    const schema = z.string().refine(async () => (await cache.value('other').set('y'.repeat(2000)), true))
    await cache.value('k', { schema }).set('small')
    expect(await cache.value('k').get()).toBe('small')
  })

  it('leaves a damaged record alone when its key is read during the eviction of a tag', async () => {
    const store = create()()
    const hints = { pinned: true, tags: [], staleAt: Infinity, keepMs: Infinity, lease: false }
    await store.set('k', { bytes: Uint8Array.of(1, 2, 3), revision: 'r' }, undefined, hints)
    const { cache } = openCache(store)
    const evicting = cache.evictTag('t')
    await expect(cache.value('k').get()).rejects.toMatchObject({ code: 'DAMAGED_RECORD' })
    await evicting
    expect(await cache.keys()).toEqual(['k'])
  })

  it('gives what the calls would give one after another, although none is awaited', async () => {
    const call = fc.record({
      kind: fc.constantFrom('set', 'set', 'update', 'evictAll', 'evictTag', 'pause'),
      key: fc.constantFrom('a', 'b', 'c'),
      tagged: fc.boolean(),
    })
    const property = fc.asyncProperty(fc.array(call, { maxLength: 20, size: 'max' }), async (calls) => {
      const { cache } = openCache(create()())
      const model = new Map()
      const pending = []
      for (const [index, { kind, key, tagged }] of calls.entries()) {
        const entry = cache.value(key, { tags: tagged ? ['t'] : [] })
        const old = model.get(key)
        if (kind === 'pause') await setImmediate()
        else if (kind === 'set') {
          model.set(key, { value: index, tagged })
          pending.push(entry.set(index))
        } else if (kind === 'update') {
          const value = (old?.value ?? 0) + 100
          model.set(key, { value, tagged: tagged || old?.tagged })
          pending.push(expect(entry.update((n = 0) => n + 100)).resolves.toBe(value))
        } else {
          for (const [name, held] of model) if (kind === 'evictAll' || held.tagged) model.delete(name)
          pending.push(evictions[kind](cache))
        }
      }
      const keys = ['a', 'b', 'c']
      const values = await Promise.all(keys.map((key) => cache.value(key).get()))
      await Promise.all(pending)
      expect(values).toEqual(keys.map((key) => model.get(key)?.value))
      expect(await cache.keys()).toEqual([...model.keys()].sort())
      await cache.close()
    })
    await fc.assert(property, { seed: 4, numRuns: 40 })
  })
})

it("removes the value of another process's reload that commits as evictTag takes its lease", async () => {
  const store = memoryStore()
  await openCache(store).cache.value('k').set('untagged')
  const commit = gate()
  const set: Store['set'] = async (...write) => {
    if (!write[3].lease) await commit.opened
    return store.set(...write)
  }
  const loader = openCache({ ...store, set }).cache
  const loading = all(of('secret').pipe(cacheTo(loader.value('k', { ttl: 0, tags: ['t'] }))))
  await setImmediate()
  const late: Store['set'] = async (...write) => {
    commit.open()
    await loading
    return store.set(...write)
  }
  await openCache({ ...store, set: late }).cache.evictTag('t')
  expect(await loader.value('k').get()).toBeUndefined()
})

it('lists an earlier write whose schema takes a while', async () => {
  const { cache } = openCache(memoryStore())
  void cache.value('k', { schema: z.string().refine(() => setImmediate(true)) }).set('a')
  expect(await cache.keys()).toEqual(['k'])
})
