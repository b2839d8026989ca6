import { setTimeout as sleep } from 'node:timers/promises'
import { cacheTo, type Store } from '@rxstash/core'
import {
  concatMap,
  defer,
  EMPTY,
  firstValueFrom,
  map,
  of,
  range,
  repeat,
  retry,
  tap,
  throwError,
  timer,
} from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, expectAtRest, manualSource, record, required } from './support.js'

describe.each(storeKinds)('one load on $name', ({ create }) => {
  function setUp() {
    const open = create()
    const store = open()
    const { cache, events } = openCache(store)
    // Longer than a test may take, so that a load that waits on itself fails the test.
    const options = { maxWait: '1h' } as const
    const entry = cache.value<string>('k', options)
    const elsewhere = openCache(open()).cache.value<string>('k', options)
    return { cache, events, entry, elsewhere, atRest: () => expectAtRest(entry, store), ...manualSource() }
  }

  it('shares one subscription, and gives each subscriber its own copy', async () => {
    const entry = setUp().cache.value<{ n: number }>('object')
    const source = manualSource<{ n: number }>()
    const load$ = source.source$.pipe(
      cacheTo(entry),
      map((value) => ++value.n),
    )
    const results = Promise.all([all(load$), all(load$), all(load$)])
    await source.started()
    source.answer({ n: 0 })
    expect(await results).toEqual([[1], [1], [1]])
    expect([source.count(), source.open(), await entry.get()]).toEqual([1, 0, { n: 0 }])
  })

  it('has stored the value by the time that it is emitted', async () => {
    const { entry, elsewhere } = setUp()
    expect(
      await all(
        of('a').pipe(
          cacheTo(entry),
          concatMap(() => elsewhere.get()),
        ),
      ),
    ).toEqual(['a'])
  })

  it('aborts when the only subscriber leaves, and serves one that comes in the same tick', async () => {
    const s = setUp()
    const first = record(s.source$.pipe(cacheTo(s.entry)))
    await s.started()
    first.leave()
    expect(s.open()).toBe(0)
    const second = all(s.source$.pipe(cacheTo(s.entry)))
    await s.started(2)
    s.answer('a')
    expect([await second, await s.entry.get()]).toEqual([['a'], 'a'])
    await s.atRest()
  })

  it('serves the second subscriber when the first leaves', async () => {
    const s = setUp()
    const first = record(s.source$.pipe(cacheTo(s.entry)))
    const second = all(s.source$.pipe(cacheTo(s.entry)))
    await s.started()
    await expect.poll(() => s.events.filter(({ type }) => type === 'miss')).toHaveLength(2)
    first.leave()
    s.answer('a')
    expect([await second, first.values, s.count()]).toEqual([['a'], [], 1])
  })

  it.each([0, 1, 3])('leaves nothing behind when the subscriber goes after %i ms', async (ms) => {
    const s = setUp()
    const load = record(s.source$.pipe(cacheTo(s.entry)))
    if (ms > 0) await sleep(ms)
    load.leave()
    await s.atRest()
    expect(s.open()).toBe(0)
  })

  it('stores no error, so that another source runs', async () => {
    const { entry, atRest } = setUp()
    expect(await all(throwError(() => 403).pipe(cacheTo(entry)))).toEqual([403])
    await atRest()
    expect(await all(of('a').pipe(cacheTo(entry)))).toEqual(['a'])
  })

  it('completes and stores nothing for an empty source', async () => {
    const { entry, atRest } = setUp()
    expect([await all(EMPTY.pipe(cacheTo(entry))), await entry.get()]).toEqual([[], undefined])
    await atRest()
  })

  it('takes one value from an endless synchronous source', async () => {
    const { entry } = setUp()
    let made = 0
    const endless$ = range(0, 1e6).pipe(
      tap(() => made++),
      map(String),
    )
    expect([await all(endless$.pipe(cacheTo(entry))), made]).toEqual([['0'], 1])
  })

  it('loads the same key in two caches apart', async () => {
    const [a, b] = [setUp(), setUp()]
    const results = Promise.all([a, b].map((s) => all(s.source$.pipe(cacheTo(s.entry)))))
    await Promise.all([a.started(), b.started()])
    a.answer('a')
    b.answer('b')
    expect(await results).toEqual([['a'], ['b']])
  })

  describe.each([
    ['synchronous', of(0)],
    ['asynchronous', timer(1)],
  ])('with a source that is %s', (_, start$) => {
    it('stores what a retry loads', async () => {
      const { entry, atRest } = setUp()
      let tries = 0
      const flaky$ = start$.pipe(concatMap(() => (++tries < 3 ? throwError(() => 503) : of('a'))))
      expect([await all(flaky$.pipe(cacheTo(entry), retry(2))), await entry.get()]).toEqual([['a'], 'a'])
      await atRest()
    })

    it('stores each round of a repeat', async () => {
      const { entry, events } = setUp()
      let round = 0
      const poll$ = start$.pipe(
        map(() => String(++round)),
        cacheTo(entry, { ttl: 0 }),
        repeat(3),
      )
      expect([await all(poll$), await entry.get()]).toEqual([['1', '2', '3'], '3'])
      expect(events.filter((event) => 'skipped' in event)).toEqual([])
    })

    it('stores a load that is started from inside next', async () => {
      const { entry } = setUp()
      const reload = cacheTo(entry, { ttl: 0 })
      const twice$ = start$.pipe(
        map(String),
        reload,
        concatMap(() => of('again').pipe(reload)),
      )
      expect([await all(twice$), await entry.get()]).toEqual([['again'], 'again'])
    })

    it('keeps a write made from inside next', async () => {
      const { entry, atRest } = setUp()
      await all(
        start$.pipe(
          map(String),
          cacheTo(entry),
          tap(() => void entry.set('edited')),
        ),
      )
      expect(await entry.get()).toBe('edited')
      await atRest()
    })
  })

  describe('between two store objects', () => {
    async function waiting() {
      const s = setUp()
      const holder = record(s.source$.pipe(cacheTo(s.elsewhere)))
      await s.started()
      return { ...s, holder }
    }

    it('takes the value of the other load', async () => {
      const s = await waiting()
      const waiter = all(of('own').pipe(cacheTo(s.entry, { emit: 'reply' })))
      await sleep(20)
      s.answer('theirs')
      expect(await waiter).toMatchObject([{ value: 'theirs', origin: 'store' }])
      await s.atRest()
    })

    it('takes over from a holder that falls silent, whose late value is not stored', async () => {
      const open = create()
      const store = open()
      let paused: Promise<unknown> | undefined = undefined
      const set: Store['set'] = async (...write) => {
        await paused
        return store.set(...write)
      }
      const silent = openCache({ ...required(store), set }).cache.value<string>('k')
      const entry = openCache(open()).cache.value<string>('k', { maxWait: '1h' })
      const source = manualSource()
      const holder = all(source.source$.pipe(cacheTo(silent)))
      await source.started()
      paused = all(of('own').pipe(cacheTo(entry)))
      expect(await paused).toEqual(['own'])
      source.answer('late')
      expect([await holder, await entry.get()]).toEqual([['late'], 'own'])
    })

    it.each(['fails', 'leaves'])('turns to its own source when the other %s', async (ending) => {
      const s = await waiting()
      const waiter = all(of('own').pipe(cacheTo(s.entry)))
      await sleep(20)
      if (ending === 'fails') s.fail(500)
      else s.holder.leave()
      expect([await waiter, await s.elsewhere.get()]).toEqual([['own'], 'own'])
      await s.atRest()
    })

    it.each(['entry', 'elsewhere'] as const)('stops waiting after maxWait, through %s', async (handle) => {
      const s = await waiting()
      expect(await all(of('own').pipe(cacheTo(s[handle], { maxWait: 20 })))).toEqual(['own'])
      s.answer('late')
      expect([await s.holder.done, await s.entry.get()]).toEqual([['late'], 'own'])
      await s.atRest()
    })
  })

  describe('never waits on itself', () => {
    it.each(['entry', 'elsewhere'] as const)('when piped twice, through %s', async (handle) => {
      const s = setUp()
      const twice$ = of('a').pipe(
        cacheTo(s[handle]),
        map((value) => `${value}!`),
        cacheTo(s.entry),
      )
      expect([await all(twice$), await s.entry.get()]).toEqual([['a!'], 'a!'])
      await s.atRest()
    })

    it('across promises', async () => {
      const { entry } = setUp()
      const outer$ = defer(async () => {
        await sleep(1)
        return firstValueFrom(of('a').pipe(cacheTo(entry)))
      })
      expect([await all(outer$.pipe(cacheTo(entry))), await entry.get()]).toEqual([['a'], 'a'])
    })

    it('after a load of another entry that it joined', async () => {
      const s = setUp()
      const token$ = s.source$.pipe(cacheTo(s.cache.value<string>('token')))
      record(token$)
      await s.started()
      const outer$ = token$.pipe(concatMap((token) => firstValueFrom(of(token).pipe(cacheTo(s.entry)))))
      const result = all(outer$.pipe(cacheTo(s.entry)))
      await sleep(20)
      s.answer('a')
      expect(await result).toEqual(['a'])
    })

    it('when two loads each need the other', async () => {
      const { cache, entry } = setUp()
      const other = cache.value<string>('other', { maxWait: '1h' })
      const needing = (needed: typeof entry) => timer(20).pipe(concatMap(() => of('a').pipe(cacheTo(needed))))
      const both = [all(needing(other).pipe(cacheTo(entry))), all(needing(entry).pipe(cacheTo(other)))]
      expect(await Promise.all(both)).toEqual([['a'], ['a']])
    })
  })
})
