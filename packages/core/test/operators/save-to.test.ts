import { memoryStore, saveTo, type Store } from '@rxstash/core'
import { concat, map, of, range, Subject, throwError } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, expectAtRest, record, until } from '../loading/support.js'

describe.each(storeKinds)('saveTo on $name', ({ create }) => {
  function setUp() {
    const open = create()
    const store = open()
    const { cache, events } = openCache(store)
    const elsewhere = openCache(open()).cache.value<number>('k')
    return { store, events, elsewhere, entry: cache.value<number>('k'), ticks$: new Subject<number>() }
  }

  it('emits at once, and completes after the last write', async () => {
    const { entry, elsewhere, store } = setUp()
    const saving = record(range(1, 50).pipe(saveTo(entry)))
    expect(saving.values).toHaveLength(50)
    await saving.done
    expect(await elsewhere.get()).toBe(50)
    await expectAtRest(entry, store)
  })

  it('passes on an error after the last write', async () => {
    const { entry, elsewhere } = setUp()
    expect(
      await all(
        concat(
          of(1, 2),
          throwError(() => 'lost'),
        ).pipe(saveTo(entry)),
      ),
    ).toEqual([1, 2, 'lost'])
    expect(await elsewhere.get()).toBe(2)
  })

  it('emits but does not store what shouldCache refuses', async () => {
    const { entry } = setUp()
    expect(await all(of(1, -1).pipe(saveTo(entry, { shouldCache: (n) => n > 0 })))).toEqual([1, -1])
    expect(await entry.get()).toBe(1)
  })

  it('errors on a value that cannot be stored, or a ttl function that throws', async () => {
    const { entry } = setUp()
    const unfit$ = of(1).pipe(map(() => Math.abs as unknown as number))
    expect(await all(unfit$.pipe(saveTo(entry)))).toMatchObject([{ code: 'UNSTORABLE_VALUE' }])
    const bug = new Error('bug')
    const ttl = () => {
      throw bug
    }
    expect((await all(of(1).pipe(saveTo(entry, { ttl })))).at(-1)).toBe(bug)
  })

  it.each([undefined, 3])('keeps only what comes after an eviction: %s', async (later) => {
    const { entry, ticks$, store } = setUp()
    const saving = all(ticks$.pipe(saveTo(entry)))
    ticks$.next(1)
    ticks$.next(2)
    const evicting = entry.evict()
    if (later) ticks$.next(later)
    ticks$.complete()
    await Promise.all([saving, evicting])
    expect(await entry.get()).toBe(later)
    await expectAtRest(entry, store)
  })
})

describe('saveTo on a store that fails or lags', () => {
  it('reports a failed write, and goes on', async () => {
    const { cache, events } = openCache({ ...memoryStore(), set: () => Promise.reject(new Error('full')) })
    expect(await all(of(1, 2).pipe(saveTo(cache.value<number>('k'))))).toEqual([1, 2])
    expect(events).toMatchObject([{ error: { code: 'STORE_FAILED' } }, { error: { code: 'STORE_FAILED' } }])
  })

  it("stores no value that was queued before another process's eviction", async () => {
    const place = memoryStore()
    let gate: Promise<void> = Promise.resolve()
    let writes = 0
    let release = (): void => undefined
    const set: Store['set'] = async (...write) => {
      if (++writes === 2) gate = new Promise((resolve) => (release = resolve))
      await gate
      return place.set(...write)
    }
    const entry = openCache({ ...place, set }).cache.value<number>('k')
    const ticks$ = new Subject<number>()
    const saving = all(ticks$.pipe(saveTo(entry)))
    ticks$.next(1)
    ticks$.next(2)
    await until(() => {
      expect(writes).toBe(2)
    })
    ticks$.next(3)
    await openCache(place).cache.value('k').evict()
    release()
    ticks$.complete()
    await saving
    expect(await entry.get()).toBeUndefined()
  })
})
