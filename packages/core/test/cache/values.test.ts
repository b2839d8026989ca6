import { randomBytes } from 'node:crypto'
import { cacheTo, memoryStore } from '@rxstash/core'
import { firstValueFrom, lastValueFrom, of, toArray } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { manualClock, openCache, remoteLike, storeKinds } from '../../../../test/support/stores.js'
import { failureOf, naiveJson } from '../support/inspection.js'

describe.each(storeKinds)('a value on $name', ({ create }) => {
  it('is absent until set, survives a restart, and goes when evicted', async () => {
    const open = create()
    const user = openCache(open()).cache.value('user')
    expect(await user.get()).toBeUndefined()
    await expect(firstValueFrom(user.read())).rejects.toMatchObject({ code: 'NOT_FOUND' })
    await user.set({ name: 'Ada' })
    const later = openCache(open()).cache.value('user')
    expect(await lastValueFrom(later.read().pipe(toArray()))).toEqual([{ name: 'Ada' }])
    await later.evict()
    expect(await user.get()).toBeUndefined()
  })

  it('gives back empty and rich values as hits of the same type', async () => {
    const open = create()
    const [writer, reader] = [openCache(open()).cache, openCache(open()).cache]
    const values = [
      0,
      -0,
      false,
      '',
      null,
      undefined,
      [],
      '456',
      NaN,
      2n ** 70n,
      new Date(5),
      new Map([[1, new Set([2])]]),
      Uint8Array.of(1, 2),
    ]
    for (const [key, value] of values.entries()) {
      await writer.value(key).set(value)
      expect(await firstValueFrom(of('source').pipe(cacheTo(reader.value(key))))).toStrictEqual(value)
    }
  })

  it('refuses a function by its path, and keeps the old value', async () => {
    const entry = openCache(create()()).cache.value('a')
    await entry.set(1)
    const error = await failureOf(() => entry.set({ items: [{ run() {} }] }))
    expect(error).toMatchObject({
      code: 'UNSTORABLE_VALUE',
      message: expect.stringContaining('value.items[0].run'),
    })
    expect(await entry.get()).toBe(1)
  })

  it('keeps writes in order, as they were when called, and reads after them', async () => {
    const entry = openCache(create()()).cache.value<number[]>('a')
    const given = [2]
    const writes = [entry.set([1]), entry.evict(), entry.set(given), entry.update((old = []) => [...old, 3])]
    given.push(99)
    expect(await entry.get()).toEqual([2, 3])
    await Promise.all(writes)
  })

  it('loses no update among several writers', async () => {
    const open = create()
    const counters = [1, 2, 3].map(() => openCache(open()).cache.value<number>('count'))
    await Promise.all(
      counters.flatMap((counter) => Array.from({ length: 20 }, () => counter.update((n = 0) => n + 1))),
    )
    expect(await counters[0].get()).toBe(60)
  })

  it('is unchanged by an update that throws or is asynchronous', async () => {
    const entry = openCache(create()()).cache.value('a')
    await entry.set(1)
    await expect(
      entry.update(() => {
        throw new Error('mine')
      }),
    ).rejects.toThrow('mine')
    await expect(entry.update(async () => 2)).rejects.toThrow('must be synchronous')
    expect(await entry.get()).toBe(1)
  })

  it('is fresh after set, keeps its age through update, and is stale after expire', async () => {
    const clock = manualClock()
    const { cache, events } = openCache(create()(), { clock, ttl: '1h' })
    const entry = cache.value<number>('a')
    const expectState = async (value: number, stale: boolean) => {
      expect(await entry.get()).toBe(value)
      expect(events.at(-1)).toMatchObject({ type: 'hit', stale })
    }
    await entry.update(() => 1)
    await expectState(1, true)
    await entry.set(2)
    clock.advance(59 * 60_000)
    await entry.update(() => 3)
    await expectState(3, false)
    clock.advance(60_000)
    await expectState(3, true)
    await entry.set(4)
    await entry.expire()
    await expectState(4, true)
  })

  it('stays pinned and tagged when another handle updates it', async () => {
    const clock = manualClock()
    const { cache } = openCache(create()(), { clock, ttl: 0, keepStale: '1h' })
    await cache.value('a', { pinned: true, tags: ['t'] }).set(1)
    await cache.value('a').update(() => 2)
    clock.advance(864e5)
    expect(await cache.value('a').get()).toBe(2)
    await cache.evictTag('t')
    expect(await cache.keys()).toEqual([])
  })
})

describe('getSync', () => {
  it.each(storeKinds.filter(({ name }) => !name.includes('asynchronous')))(
    'answers on $name',
    async ({ create }) => {
      const { cache } = openCache(create()())
      await cache.value('a').set(1)
      expect([cache.value('a').getSync(), cache.value('b').getSync(), cache.list('c').getSync()]).toEqual([
        1,
        undefined,
        [],
      ])
    },
  )

  it('refuses where the store or encryption would have to wait', async () => {
    for (const { cache } of [
      openCache(remoteLike(memoryStore())),
      openCache(memoryStore(), { encrypt: { key: randomBytes(32) } }),
    ]) {
      await cache.value('a').set(1)
      expect(await failureOf(() => cache.value('a').getSync())).toMatchObject({ code: 'NOT_SYNC' })
    }
  })
})

describe('a custom converter', () => {
  class Point {
    x = 1
  }

  it.each([
    [{ at: new Date(0) }, 'value.at'],
    [{ list: [1, NaN] }, 'value.list[1]'],
    [[undefined], 'value[0]'],
    [{ 'a b': new Map([[1, 2]]) }, 'value["a b"]'],
    [{ point: new Point() }, 'value.point'],
    [{ run: () => 1 }, 'value.run'],
    [{ bytes: Uint8Array.of(1) }, 'value.bytes'],
    [{ holes: new Array(2) }, 'value.holes[0]'],
  ])('may not change %o', async (value, path) => {
    const entry = openCache(memoryStore(), { converter: naiveJson }).cache.value('a')
    await expect(entry.set(value)).rejects.toThrow(`${path} does not come back equal`)
    await expect(firstValueFrom(of(value).pipe(cacheTo(entry)))).rejects.toMatchObject({
      code: 'UNSTORABLE_VALUE',
    })
  })

  it('keeps all that JSON.parse can return', async () => {
    const entry = openCache(memoryStore(), { converter: naiveJson }).cache.value('a')
    const text = '{"__proto__":{"a":1},"valueOf":1,"cut":"\\ud83d","list":[null,{}]}'
    await entry.set(JSON.parse(text))
    expect(JSON.stringify(await entry.get())).toBe(text)
  })

  it.each(storeKinds)('may reuse its buffer, and decode to a view, on $name', async ({ create }) => {
    const scratch = Buffer.alloc(2)
    const converter = {
      id: 'bytes',
      encode: (value: Uint8Array) => (scratch.set(value), scratch),
      decode: (bytes: Uint8Array) => bytes,
    }
    const { cache } = openCache(create()(), { converter, memory: {} })
    const [a, b] = [cache.value<Uint8Array>('a'), cache.value<Uint8Array>('b')]
    await Promise.all([a.set(Uint8Array.of(1, 1)), b.set(Uint8Array.of(2, 2))])
    ;(await a.get())!.fill(9)
    expect([await a.get(), await b.get()]).toEqual([Uint8Array.of(1, 1), Uint8Array.of(2, 2)])
    cache.clearMemory()
    expect(await a.get()).toEqual(Uint8Array.of(1, 1))
  })
})
