import { firstValueFrom } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'

describe.each(storeKinds)('a list on $name', ({ create }) => {
  const openList = () => openCache(create()()).cache.list<number>('list')
  const even = (n: number) => n % 2 === 0

  it('is empty when absent', async () => {
    const list = openList()
    expect([
      await list.get(),
      await firstValueFrom(list.read()),
      await firstValueFrom(list.observe()),
    ]).toEqual([[], [], []])
  })

  it('adds at either end or at an index', async () => {
    const list = openList()
    await list.add(2)
    await list.add(1, { at: 'start' })
    await list.addAll(new Set([5, 6]), { at: 99 })
    await list.add(3, { at: 2 })
    expect(await list.add(4, { at: -2 })).toEqual([1, 2, 3, 4, 5, 6])
  })

  it('edits every match, or only the first', async () => {
    const list = openList()
    await list.set([1, 2, 3, 4, 6])
    expect(await list.replace(even, (n) => n * 10, { first: true })).toEqual([1, 20, 3, 4, 6])
    expect(await list.replace(even, (n) => n + 2)).toEqual([1, 22, 3, 6, 8])
    expect(await list.remove(even, { first: true })).toEqual([1, 3, 6, 8])
    expect(await list.upsert(even, 0)).toEqual([1, 3, 0, 0])
    expect(await list.remove(even)).toEqual([1, 3])
    expect(await list.upsert(even, 2, { at: 1 })).toEqual([1, 2, 3])
    expect(await list.remove((_, index, count) => index === count - 1)).toEqual([1, 2])
  })

  it('loses no item among several writers, and keeps the order of each', async () => {
    const open = create()
    const lists = [0, 1].map(() => openCache(open()).cache.list<number>('list'))
    const numbers = Array.from({ length: 40 }, (_, n) => n)
    await Promise.all(numbers.map((n) => lists[n % 2].add(n)))
    const items = await lists[0].get()
    expect(items).toHaveLength(40)
    expect(items.filter(even)).toEqual(numbers.filter(even))
  })

  it('adds an item as it was when called', async () => {
    const list = openCache(create()()).cache.list('list')
    const item = { done: false }
    const adding = list.add(item)
    item.done = true
    expect(await adding).toEqual([{ done: false }])
  })

  it('refuses bad edits and keeps its items', async () => {
    const list = openList()
    await list.set([1])
    await expect(list.remove((async () => false) as never)).rejects.toThrow('must be synchronous')
    await expect(list.add(2, { at: 0.5 })).rejects.toThrow('at must be')
    await expect(list.addAll('ab' as never)).rejects.toThrow('The items of addAll')
    await expect(list.update((() => undefined) as never)).rejects.toThrow('must be an array')
    expect(await list.get()).toEqual([1])
  })

  it.each([false, true])('refuses an entry that holds no array (shared: %s)', async (shared) => {
    const { cache } = openCache(create()(), { memory: {}, shared })
    await cache.value('a').set('text')
    await cache.value('a').get()
    await expect(cache.list('a').get()).rejects.toMatchObject({ code: 'INVALID_VALUE' })
  })
})
