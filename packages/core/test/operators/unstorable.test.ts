import { msgpackConverter } from '@rxstash/converter-msgpack'
import { cacheTo, memoryStore, observeResource, saveTo } from '@rxstash/core'
import { defer, firstValueFrom, map, of, skipWhile, throwError, timer } from 'rxjs'
import { beforeEach, describe, expect, it } from 'vitest'
import { z } from 'zod'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, errorCodes, expectAtRest, manualSource, until, untilMissed } from '../loading/support.js'

const withMethod = () => ({ data: [1], retry: () => 'again' })
const slowly = (make) => defer(() => timer(5).pipe(map(make)))

describe.each(storeKinds)('a value that the converter refuses, on $name', ({ create }) => {
  const paths = {
    cacheTo: (entry, source$, options) => all(source$.pipe(cacheTo(entry, options))),
    'network-only': (entry, source$, options) =>
      all(source$.pipe(cacheTo(entry, { ...options, strategy: 'network-only' }))),
    saveTo: (entry, source$, options) => all(source$.pipe(saveTo(entry, options))),
    async observeResource(entry, source$, options) {
      const settled$ = observeResource(entry, source$, options).pipe(
        skipWhile(({ status }) => status === 'loading'),
      )
      const { value, error } = await firstValueFrom(settled$)
      return [error ?? value]
    },
  }

  describe.each(Object.entries(paths))('through %s', (_, pipe) => {
    it.each([undefined, 'error', 'deliver'])(
      'is counted and not stored, with onUnstorable %s',
      async (onUnstorable) => {
        const store = create()()
        const { cache, events } = openCache(store)
        const entry = cache.value('k')
        const value = withMethod()
        const [result] = await pipe(entry, of(value), { onUnstorable })
        if (onUnstorable === 'deliver') expect(result).toBe(value)
        else expect(result.message).toMatch(/^value\.retry .*onUnstorable: 'deliver'/)
        expect([errorCodes(events), cache.stats().errors]).toEqual([['UNSTORABLE_VALUE'], 1])
        expect(await entry.get()).toBeUndefined()
        await expectAtRest(entry, store)
      },
    )
  })

  it('is reported from a background reload, and the old value stays', async () => {
    const { cache, events } = openCache(create()())
    const entry = cache.value('k', { ttl: 0, staleWhileRevalidate: '1h' })
    await entry.set('old')
    expect(await all(of(withMethod()).pipe(cacheTo(entry)))).toEqual(['old'])
    await until(() => {
      expect(errorCodes(events)).toEqual(['UNSTORABLE_VALUE'])
    })
    expect(await entry.get()).toBe('old')
  })

  it('reaches each subscriber of one load as that subscriber asked, and as a copy', async () => {
    const { cache, events } = openCache(create()())
    const entry = cache.value('k')
    const { source$, started, answer, count } = manualSource()
    const load = (onUnstorable) =>
      all(
        source$.pipe(
          cacheTo(entry, { onUnstorable }),
          map(({ data, retry }) => [data.push(2), retry()]),
        ),
      )
    const results = Promise.all(['deliver', 'error', 'deliver', 'deliver'].map(load))
    await Promise.all([started(), untilMissed(events, 4)])
    answer(withMethod())
    const own = [[2, 'again']]
    expect([await results, count()]).toMatchObject([[own, [{ code: 'UNSTORABLE_VALUE' }], own, own], 1])
  })

  it('is loaded by each subscriber for itself if it cannot be copied', async () => {
    const entry = openCache(create()()).cache.value('k', { onUnstorable: 'deliver' })
    const load$ = slowly(() => new Response('body')).pipe(cacheTo(entry))
    const bodies = Array.from({ length: 3 }, async () => (await firstValueFrom(load$)).text())
    expect(await Promise.all(bodies)).toEqual(['body', 'body', 'body'])
  })
})

describe('onUnstorable', () => {
  let cache
  beforeEach(() => {
    ;({ cache } = openCache(memoryStore(), { onUnstorable: 'deliver' }))
  })

  it('copies cycles and dates for a joiner', async () => {
    const value = { ...withMethod(), at: new Date(1), self: undefined }
    value.self = value
    const load$ = slowly(() => value).pipe(cacheTo(cache.value('cycle')))
    const [[first], [second]] = await Promise.all([all(load$), all(load$)])
    expect(second).toStrictEqual(value)
    expect([first === value, second.self === second, second.at === value.at]).toEqual([true, true, false])
  })

  it('covers a value that the converter writes but cannot read', async () => {
    const converter = { ...msgpackConverter(), decode: () => JSON.parse('{') }
    expect(await all(of(1).pipe(cacheTo(cache.value('k', { converter }))))).toEqual([1])
    expect([await cache.keys(), cache.stats().errors]).toEqual([[], 1])
  })

  it('lets saveTo go on with later values', async () => {
    const entry = cache.value('ticks')
    expect(await all(of(1, withMethod(), 3).pipe(saveTo(entry)))).toHaveLength(3)
    expect(await entry.get()).toBe(3)
  })

  it("checks a joiner's copy with the joiner's schema", async () => {
    const load = (schema) => all(slowly(withMethod).pipe(cacheTo(cache.value('k', { schema }))))
    const results = await Promise.all([load(undefined), load(z.object({ data: z.string() }))])
    expect(results).toMatchObject([[{ data: [1] }], [{ code: 'INVALID_VALUE' }]])
  })

  it('does not excuse a value from the schema, or from set', async () => {
    const entry = cache.value('checked', { schema: z.object({ data: z.string() }) })
    expect(await all(of(withMethod()).pipe(cacheTo(entry)))).toMatchObject([{ code: 'INVALID_VALUE' }])
    await expect(cache.value('direct').set(withMethod())).rejects.toMatchObject({ code: 'UNSTORABLE_VALUE' })
  })

  it('refuses any other setting by name', () => {
    expect(() => cache.value('k', { onUnstorable: 'ignore' })).toThrow(
      /onUnstorable must be one of 'error', 'deliver'/,
    )
  })
})

describe.each(storeKinds)('a failed load on $name', ({ create }) => {
  const schemas = {
    synchronous: z.array(z.number()),
    asynchronous: z.array(z.number()).refine(async () => true),
  }

  describe.each(Object.entries(schemas))('whose value fails the %s schema', (_, schema) => {
    it.each([{ staleIfError: '1h' }, { strategy: 'network-first' }])('is covered by %j', async (options) => {
      const { cache, events } = openCache(create()())
      const entry = cache.list('k', { ttl: 0, schema })
      await entry.set([1])
      for (const page of ['<html>', ['one']]) {
        const replies = await all(of(page).pipe(cacheTo(entry, { ...options, emit: 'reply' })))
        expect(replies).toMatchObject([{ value: [1], stale: true, error: { code: 'INVALID_VALUE' } }])
      }
      expect(errorCodes(events)).toEqual(['SOURCE_FAILED', 'SOURCE_FAILED'])
    })
  })

  it('shows on events$ when nothing covers it', async () => {
    const { cache, events } = openCache(create()())
    expect(await all(throwError(() => 'down').pipe(cacheTo(cache.value('k'))))).toEqual(['down'])
    expect(events).toMatchObject([
      { type: 'miss' },
      { key: 'k', error: { code: 'SOURCE_FAILED', cause: 'down' } },
    ])
  })
})
