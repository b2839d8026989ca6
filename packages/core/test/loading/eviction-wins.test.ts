import { type Cache, cacheTo, type Store } from '@rxstash/core'
import { of } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, expectAtRest, manualSource, required, until, untilMissed } from './support.js'

const entryIn = (cache: Cache) => cache.value<string>('k', { tags: ['user'], ttl: 0 })
const changes: [string, (cache: Cache) => Promise<void>, string | undefined][] = [
  ['evict', (cache) => entryIn(cache).evict(), undefined],
  ['evictAll', (cache) => cache.evictAll(), undefined],
  ['evictTag', (cache) => cache.evictTag('user'), undefined],
  ['set', (cache) => entryIn(cache).set('set'), 'set'],
]

describe.each(storeKinds)('eviction wins on $name', ({ create }) => {
  describe.each(['here', 'elsewhere'])('made %s', (where) => {
    async function loading(stored?: string) {
      const open = create()
      const store = open()
      const { cache, events } = openCache(store)
      const entry = entryIn(cache)
      if (stored) await entry.set(stored)
      const source = manualSource()
      const result = all(source.source$.pipe(cacheTo(entry)))
      await source.started()
      return {
        store,
        events,
        entry,
        source,
        result,
        actor: where === 'here' ? cache : openCache(open()).cache,
      }
    }

    describe.each([undefined, 'stale'])('over %s', (stored) => {
      it.each(changes)('%s keeps an earlier load from being stored', async (_, change, left) => {
        const { store, events, entry, source, result, actor } = await loading(stored)
        await change(actor)
        source.answer('old')
        expect([await result, await entry.get()]).toEqual([['old'], left])
        expect(events).toContainEqual(expect.objectContaining({ type: 'write', skipped: 'superseded' }))
        await expectAtRest(entry, store)
      })

      it.each(changes)('%s keeps a later subscriber from joining it', async (_, change) => {
        const { entry, source, result, actor } = await loading(stored)
        await change(actor)
        expect(await all(of('new').pipe(cacheTo(entry)))).toEqual(['new'])
        source.answer('old')
        expect([await result, await entry.get()]).toEqual([['old'], 'new'])
      })
    })

    it.each(['Ada', 'Bob'])(
      'gives two logins their own answers and stores the later, if %s ends first',
      async (first) => {
        const open = create()
        const here = entryIn(openCache(open()).cache)
        const there = where === 'here' ? here : entryIn(openCache(open()).cache)
        const logins = []
        for (const [name, entry] of [
          ['Ada', here],
          ['Bob', there],
        ] as const) {
          const source = manualSource()
          logins.push({
            name,
            source,
            result: all(source.source$.pipe(cacheTo(entry, { strategy: 'network-only' }))),
          })
          await source.started()
        }
        for (const { name, source, result } of first === 'Ada' ? logins : logins.reverse()) {
          source.answer(name)
          expect(await result).toEqual([name])
        }
        expect(await here.get()).toBe('Bob')
      },
    )
  })

  describe.each([undefined, 'stale'])('over %s, in a process that waits for another', (stored) => {
    async function waiting() {
      const open = create()
      const { cache } = openCache(open())
      if (stored) await entryIn(cache).set(stored)
      const source = manualSource()
      void all(source.source$.pipe(cacheTo(entryIn(cache))))
      await source.started()
      const store = open()
      let reads = 0
      const get: Store['get'] = (key) => (reads++, store.get(key))
      const entry = entryIn(openCache({ ...required(store), get }).cache)
      const waiter = all(of('old').pipe(cacheTo(entry)))
      await until(() => {
        expect(reads).toBeGreaterThan(4)
      })
      return { open, cache, entry, waiter }
    }

    it.each(changes)("%s by the holder stops the waiter's load", async (_, change, left) => {
      const { cache, entry, waiter } = await waiting()
      await change(cache)
      expect([await waiter, await entry.get()]).toEqual([['old'], left])
    })

    it.each(changes)('%s by a third keeps a later subscriber from joining the waiter', async (_, change) => {
      const { open, entry, waiter } = await waiting()
      await change(openCache(open()).cache)
      expect(await all(of('new').pipe(cacheTo(entry)))).toEqual(['new'])
      await waiter
      expect(await entry.get()).toBe('new')
    })
  })

  it("stops a load that took over from a cancelled one, by the heir's own tag", async () => {
    const open = create()
    const store = open()
    const { cache, events } = openCache(store)
    const first = manualSource()
    void all(first.source$.pipe(cacheTo(cache.value('k'))))
    await first.started()
    const heir = all(of('old').pipe(cacheTo(entryIn(cache))))
    await untilMissed(events, 2)
    await cache.keys()
    await openCache(open()).cache.evictTag('user')
    first.complete()
    expect([await heir, await entryIn(cache).get()]).toEqual([['old'], undefined])
  })

  it('stops a load that is evicted in the tick in which it began', async () => {
    const entry = entryIn(openCache(create()()).cache)
    const source = manualSource()
    const result = all(source.source$.pipe(cacheTo(entry)))
    await entry.evict()
    await source.started()
    source.answer('old')
    expect([await result, await entry.get()]).toEqual([['old'], undefined])
  })

  it('keeps a later subscriber from joining a load that had no lease', async () => {
    const open = create()
    const other = openCache(open()).cache.value<string>('k', { pinned: true, version: 2 })
    const entry = openCache(open()).cache.value<string>('k', { maxWait: '1h' })
    await other.set('unreadable to version 0')
    const source = manualSource()
    void all(source.source$.pipe(cacheTo(entry)))
    await source.started()
    await other.evict()
    expect(await all(of('new').pipe(cacheTo(entry)))).toEqual(['new'])
  })

  it('still loads a listing that was added to during its first load', async () => {
    const list = openCache(create()()).cache.list<string>('k')
    const source = manualSource<string[]>()
    const result = all(source.source$.pipe(cacheTo(list)))
    await source.started()
    await list.add('local')
    source.answer(['first'])
    await result
    expect(await all(of(['second']).pipe(cacheTo(list)))).toEqual([['second']])
  })
})

describe.each(storeKinds)('a broken $name', ({ create }) => {
  const strategies = [
    'cache-first',
    'stale-then-fresh',
    'cache-and-network',
    'network-first',
    'network-only',
  ] as const
  const broken = () => {
    throw new Error('broken')
  }
  const faults: [string, (store: Store) => Partial<Store>][] = [
    ['cannot be read', () => ({ get: broken })],
    ['cannot be written', () => ({ set: broken })],
    [
      'rejects everything',
      () => {
        const reject = () => Promise.reject(new Error('broken'))
        return { get: reject, set: reject, delete: reject }
      },
    ],
    [
      'has room only for a lease',
      (store) => ({ set: (...write) => (write[3].lease ? store.set(...write) : broken()) }),
    ],
  ]

  describe.each(faults)('that %s', (_, fault) => {
    it.each(strategies)('is reported, and %s serves the source', async (strategy) => {
      const open = create()
      const store = open()
      const { cache, events } = openCache({ ...required(store), ...fault(store) })
      expect(await all(of('a').pipe(cacheTo(entryIn(cache), { strategy })))).toEqual(['a'])
      expect(events.find((event) => event.type === 'error')).toMatchObject({
        error: { code: 'STORE_FAILED' },
      })
      await expect(entryIn(cache).update(() => 'b')).rejects.toMatchObject({ code: 'STORE_FAILED' })
      await expectAtRest(entryIn(openCache(open()).cache), store)
    })
  })
})
