import { cacheTo, observeResource } from '@rxstash/core'
import { EMPTY, map, of, Subject, throwError } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { manualClock, openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, expectAtRest, manualSource, record, required, until, untilMissed } from '../loading/support.js'

describe.each(storeKinds)('observeResource on $name', ({ create }) => {
  function setUp(options = {}) {
    const open = create()
    const store = open()
    const { cache, events } = openCache(store, options)
    const entry = cache.value<string>('k')
    const source = manualSource()
    const refreshOn = new Subject<void>()
    function observe(source$ = source.source$) {
      const states$ = observeResource(entry, source$, { refreshOn })
      const view = record(
        states$.pipe(map(({ status, value = '-', error }) => [status, value, error].join(' ').trim())),
      )
      return {
        ...view,
        shows: (...states: string[]) =>
          until(() => {
            expect(view.values).toEqual(states)
          }),
      }
    }
    return { open, store, cache, events, entry, source, refreshOn, observe }
  }

  it('loads, keeps the value through an error, and retries on refreshOn', async () => {
    const { source, refreshOn, observe } = setUp()
    const view = observe()
    await source.started()
    source.answer('a')
    await view.shows('loading -', 'success a')
    refreshOn.next()
    await source.started(2)
    source.fail('offline')
    await view.shows('loading -', 'success a', 'loading a', 'error a offline')
    refreshOn.next()
    await source.started(3)
    source.answer('b')
    await view.shows('loading -', 'success a', 'loading a', 'error a offline', 'loading a', 'success b')
  })

  it('follows changes made elsewhere, and starts no load for an eviction', async () => {
    const { open, entry, source, observe, cache } = setUp()
    await entry.set('a')
    const view = observe()
    await view.shows('success a')
    await openCache(open()).cache.value('k').set('b')
    await view.shows('success a', 'success b')
    await entry.evict()
    await view.shows('success a', 'success b', 'success -')
    await cache.close()
    expect([(await view.done).length, source.count()]).toEqual([3, 0])
  })

  it('shows a stale value while a synchronous source loads', async () => {
    const { entry, observe } = setUp()
    await entry.update(() => 'stale')
    await observe(of('a')).shows('loading stale', 'success a')
  })

  it('succeeds with nothing for an empty source', async () => {
    await setUp().observe(EMPTY).shows('loading -', 'success -')
  })

  it('neither stores nor shows a load that a logout followed in the same tick', async () => {
    const { entry, source, observe } = setUp()
    const view = observe()
    await entry.evict()
    await source.started()
    source.answer('secret')
    await view.shows('loading -', 'success -')
    expect(await entry.get()).toBeUndefined()
  })

  describe.each(['here', 'elsewhere'])('when the entry is changed %s during the load', (where) => {
    it.each([
      ['an edit', (entry) => entry.update(() => 'mine'), ['loading mine']],
      ['an expiry', (entry) => entry.expire(), []],
      [
        'a forced load that fails',
        (entry) => all(throwError(() => 500).pipe(cacheTo(entry, { strategy: 'network-only' }))),
        [],
      ],
    ])('loads again after %s', async (_, change, between) => {
      const { open, entry, source, observe } = setUp()
      const view = observe()
      await source.started()
      await change(where === 'here' ? entry : openCache(open()).cache.value('k'))
      await view.shows('loading -', ...between)
      source.answer('a')
      await source.started(2)
      source.answer('b')
      await view.shows('loading -', ...between, 'success b')
      expect(await entry.get()).toBe('b')
    })

    it('loads no more after an eviction, although a refresh was waiting', async () => {
      const { open, entry, source, observe, refreshOn, events } = setUp()
      const view = observe()
      await source.started()
      refreshOn.next()
      await untilMissed(events, 2)
      await (where === 'here' ? entry : openCache(open()).cache.value('k')).evict()
      source.answer('secret')
      await view.shows('loading -', 'success -')
      expect([await entry.get(), source.count()]).toEqual([undefined, 1])
    })
  })

  it("settles on the source's value although an edit overtakes every load", async () => {
    const { entry, source, observe } = setUp()
    const view = observe()
    for (const count of [1, 2, 3]) {
      await source.started(count)
      await entry.update(() => 'mine')
      source.answer('a')
    }
    await view.shows('loading -', 'loading mine', 'success a')
  })

  it('stays an error when an edit is all that the entry holds', async () => {
    const { entry, observe } = setUp()
    const view = observe(throwError(() => 'offline'))
    await view.shows('loading -', 'error - offline')
    await entry.update(() => 'mine')
    await entry.set('a')
    await view.shows('loading -', 'error - offline', 'error mine offline', 'success a')
  })

  it('lets a load finish when refreshes come during it, and then loads once more', async () => {
    const { source, refreshOn, observe, events } = setUp()
    const view = observe()
    await source.started()
    for (const misses of [2, 3]) {
      refreshOn.next()
      await untilMissed(events, misses)
    }
    source.answer('a')
    await source.started(2)
    source.answer('b')
    await view.shows('loading -', 'success a', 'loading a', 'success b')
  })

  it('gets past a load that hangs, once a refresh has waited for maxWait', async () => {
    const { source, refreshOn, observe } = setUp({ maxWait: 20 })
    const view = observe()
    await source.started()
    refreshOn.next()
    await source.started(2)
    source.answer('a')
    await view.shows('loading -', 'success a', 'loading a')
  })

  it.each([
    ['size', { maxSize: 2000 }],
    ['age', { ttl: 1, keepStale: 1 }],
  ])('keeps a value that is removed for %s, until a logout', async (_, options) => {
    const clock = manualClock()
    const { cache, entry, observe } = setUp({ ...options, clock })
    const view = observe(of('a'))
    await view.shows('loading -', 'success a')
    clock.advance(10)
    for (let key = 0; key < 8; key++) await cache.value(key).set('x'.repeat(500))
    await cache.prune()
    expect([await entry.get(), view.values.length]).toEqual([undefined, 2])
    await cache.evictAll()
    await view.shows('loading -', 'success a', 'success -')
  })

  it.each(['here', 'elsewhere'])('empties when a value past keepStale is evicted %s', async (where) => {
    const clock = manualClock()
    const { open, entry, observe } = setUp({ clock, ttl: 1, keepStale: 1 })
    const view = observe(of('secret'))
    await view.shows('loading -', 'success secret')
    clock.advance(10)
    await (where === 'here' ? entry : openCache(open()).cache.value('k')).evict()
    await view.shows('loading -', 'success secret', 'success -')
  })

  it.each([undefined, 'old'])(
    'keeps what it loaded during an outage when the store is back with %s',
    async (old) => {
      const store = create()()
      if (old)
        await openCache(store, { clock: manualClock(0), pinned: true })
          .cache.value('k')
          .set(old)
      let down = true
      let reads = 0
      const get = (key) => (down ? Promise.reject(new Error('down')) : (reads++, store.get(key)))
      const entry = openCache({ ...required(store), get }).cache.value('k')
      const view = record(observeResource(entry, of('a')))
      await expect.poll(() => view.values.at(-1)).toEqual({ status: 'success', value: 'a' })
      down = false
      await expect.poll(() => reads).toBeGreaterThan(1)
      expect(view.values.at(-1)).toEqual({ status: 'success', value: 'a' })
    },
  )

  it('shows its value when the cache of the load that it joined closes', async () => {
    const { cache, source, observe, events } = setUp()
    const other = cache.withOptions()
    record(source.source$.pipe(cacheTo(other.value('k'))))
    await source.started()
    const view = observe()
    await untilMissed(events, 2)
    await other.close()
    source.answer('a')
    await view.shows('loading -', 'success a')
  })

  it('lets go of everything when unsubscribed', async () => {
    const { entry, store, source, refreshOn, observe } = setUp()
    const view = observe()
    await source.started()
    view.leave()
    expect([source.open(), refreshOn.observed]).toEqual([0, false])
    await expectAtRest(entry, store)
  })
})
