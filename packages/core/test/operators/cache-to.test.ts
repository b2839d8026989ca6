import { cacheTo, type CacheToOptions, memoryStore } from '@rxstash/core'
import { NEVER, of, Subject, takeUntil, throwError, filter } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { manualClock, openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, errorCodes, expectAtRest, manualSource, record, until } from '../loading/support.js'

const DAY = 864e5
const offline$ = throwError(() => 'offline')

describe.each(storeKinds)('cacheTo on $name', ({ create }) => {
  function setUp(options: CacheToOptions<string> = {}) {
    const open = create()
    const clock = manualClock()
    const store = open()
    const { cache, events } = openCache(store, { clock })
    const entry = cache.value<string>('k')
    // One operator serves every call of a test.
    const operator = cacheTo(entry, options)
    return {
      open,
      store,
      clock,
      cache,
      events,
      entry,
      load: (value: string) => all(of(value).pipe(operator)),
    }
  }

  it.each<[CacheToOptions<string>, number, string]>([
    [{ ttl: '90d' }, 90 * DAY - 1, 'old'],
    [{ ttl: '90d' }, 90 * DAY, 'new'],
    [{ ttl: 0 }, 0, 'new'],
    [{ ttl: '1h' }, -365 * DAY, 'new'],
    [{ ttl: (value) => value.length }, 2, 'old'],
    [{ ttl: (value) => value.length }, 3, 'new'],
    [{ isFresh: (_, ageMs) => ageMs < 5 }, 4, 'old'],
    [{ isFresh: (_, ageMs) => ageMs < 5 }, 5, 'new'],
    [{ shouldCache: (value) => value !== 'old' }, 0, 'new'],
  ])('with %o, %i ms later, gives the %s value', async (options, elapsedMs, expected) => {
    const { load, clock } = setUp(options)
    expect(await load('old')).toEqual(['old'])
    clock.advance(elapsedMs)
    expect(await load('new')).toEqual([expected])
  })

  it.each([NaN, '5 minuts'])('refuses the ttl %s by name', (ttl) => {
    expect(() => cacheTo(setUp().entry, { ttl: ttl as number })).toThrow(/ttl/)
  })

  it('keeps the fallback through a restart and two refreshes while offline', async () => {
    const { open, clock, load } = setUp({ ttl: '1h' })
    await load('old')
    clock.advance(DAY)
    const entry = openCache(open(), { clock }).cache.value<string>('k', { ttl: '1h' })
    const refresh$ = offline$.pipe(cacheTo(entry, { strategy: 'network-only' }))
    expect([await all(refresh$), await all(refresh$)]).toEqual([['offline'], ['offline']])
    expect(await all(offline$.pipe(cacheTo(entry, { strategy: 'network-first' })))).toEqual(['old'])
  })

  it('says where each reply came from, and drops none', async () => {
    const { entry, clock, cache } = setUp()
    const storedAt = clock.now()
    const options = { emit: 'reply', ttl: 10, strategy: 'stale-then-fresh', staleIfError: '1h' } as const
    const replies = cacheTo(entry, options)
    expect(await all(of('a').pipe(replies))).toEqual([
      { value: 'a', origin: 'source', stale: false, storedAt },
    ])
    const remembered$ = of('b').pipe(cacheTo(cache.withOptions({ memory: {} }).value<string>('k'), options))
    expect([await all(remembered$), await all(remembered$)]).toMatchObject([
      [{ origin: 'store' }],
      [{ origin: 'memory' }],
    ])
    clock.advance(10)
    const stale = { value: 'a', origin: 'store', stale: true, storedAt }
    expect(await all(offline$.pipe(replies))).toEqual([stale, { ...stale, error: 'offline' }])
    expect(await all(of('a').pipe(replies))).toEqual([
      stale,
      { value: 'a', origin: 'source', stale: false, storedAt: storedAt + 10 },
    ])
  })

  it('drops a second value that differs only in the order of its properties', async () => {
    const entry = setUp().cache.value<object>('object')
    await entry.set({ a: 1, b: 2 })
    expect(
      await all(of({ b: 2, a: 1 }).pipe(cacheTo(entry, { strategy: 'cache-and-network' }))),
    ).toHaveLength(1)
  })

  it('does not fall back on a value that was evicted during the load', async () => {
    const { entry } = setUp()
    const source = manualSource()
    await entry.set('old')
    const result = all(source.source$.pipe(cacheTo(entry, { strategy: 'network-first' })))
    await source.started()
    await entry.evict()
    source.fail('offline')
    expect(await result).toEqual(['offline'])
  })

  describe.each<CacheToOptions<string>>([
    { ttl: 0, staleWhileRevalidate: '1h' },
    { strategy: 'network-first', timeout: 5 },
  ])('in the background, with %j', (options) => {
    it.each(['answers', 'fails', 'outlasts maxWait'])(
      'leaves nothing behind when the source %s',
      async (ending) => {
        const { entry, store, events } = setUp()
        const source = manualSource()
        await entry.set('old')
        const maxWait = ending === 'outlasts maxWait' ? 20 : '1h'
        expect(await all(source.source$.pipe(cacheTo(entry, { ...options, maxWait })))).toEqual(['old'])
        if (maxWait === '1h') await source.started()
        if (ending === 'answers') source.answer('new')
        if (ending === 'fails') source.fail('offline')
        await expectAtRest(entry, store)
        await until(() => {
          expect(source.open()).toBe(0)
        })
        expect(await entry.get()).toBe(ending === 'answers' ? 'new' : 'old')
        const reported = { answers: [], fails: ['SOURCE_FAILED'], 'outlasts maxWait': ['LOAD_TIMEOUT'] }[
          ending
        ]
        await expect.poll(() => errorCodes(events)).toEqual(reported)
      },
    )
  })

  it('starts no background load for a subscriber that left on hearing of the hit', async () => {
    const { entry, cache, store } = setUp()
    const source = manualSource()
    await entry.set('old')
    const hit$ = cache.events$.pipe(filter(({ type }) => type === 'hit'))
    await all(source.source$.pipe(cacheTo(entry, { ttl: 0, staleWhileRevalidate: '1h' }), takeUntil(hit$)))
    await expectAtRest(entry, store)
    expect(source.count()).toBe(0)
  })
})

describe('the timers of loads', () => {
  it.each(['a value', 'an error', 'completion', 'leaving', 'closing'])(
    'are gone after %s',
    async (ending) => {
      vi.useFakeTimers()
      onTestFinished(() => void vi.useRealTimers())
      const store = memoryStore()
      const [{ cache }, other] = [openCache(store), openCache({ ...store })]
      const entry = cache.value<string>('k', { ttl: 0 })
      await entry.set('old')
      const source$ = new Subject<string>()
      const load$ = source$.pipe(cacheTo(entry, { strategy: 'network-first', timeout: '1m' }))
      const loads =
        ending === 'closing' ? [source$.pipe(cacheTo(entry, { staleWhileRevalidate: '1h' }))] : [load$, load$]
      const subscribers = loads.map(record)
      record(NEVER.pipe(cacheTo(other.cache.value('k', { ttl: 0 })))).leave()
      expect(vi.getTimerCount()).toBeGreaterThan(0)

      if (ending === 'a value') source$.next('new')
      else if (ending === 'an error') source$.error('offline')
      else if (ending === 'completion') source$.complete()
      else if (ending === 'closing') await cache.close()
      else for (const subscriber of subscribers) subscriber.leave()
      await vi.advanceTimersByTimeAsync(0)
      expect([vi.getTimerCount(), source$.observed]).toEqual([0, false])
    },
  )
})
