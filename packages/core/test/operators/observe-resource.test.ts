import { observeResource } from '@rxstash/core'
import { EMPTY, map, of, Subject } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { expectAtRest, manualSource, record, until } from '../loading/support.js'

describe.each(storeKinds)('observeResource on $name', ({ create }) => {
  function setUp() {
    const open = create()
    const store = open()
    const { cache } = openCache(store)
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
    return { open, store, cache, entry, source, refreshOn, observe }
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

  it('lets go of everything when unsubscribed', async () => {
    const { entry, store, source, refreshOn, observe } = setUp()
    const view = observe()
    await source.started()
    view.leave()
    expect([source.open(), refreshOn.observed]).toEqual([0, false])
    await expectAtRest(entry, store)
  })
})
