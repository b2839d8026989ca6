import { memoryStore } from '@rxstash/core'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'

describe.each(storeKinds)('evictIf on $name', ({ create }) => {
  it('removes only a value that passes', async () => {
    const entry = openCache(create()()).cache.value('n')
    await entry.evictIf(() => expect.unreachable())
    await entry.set(1)
    await entry.evictIf((n) => n === 2)
    expect(await entry.get()).toBe(1)
    await expect(entry.evictIf((() => Promise.resolve(false)) as never)).rejects.toMatchObject({
      code: 'INVALID_OPTION',
    })
    await entry.evictIf((n) => n === 1)
    expect(await entry.get()).toBeUndefined()
  })
})

it('evictIf spares a value written between its test and its removal', async () => {
  const store = memoryStore()
  const other = openCache({ ...store }).cache.value('n')
  const entry = openCache({
    ...store,
    delete: (...args) => other.set(2).then(() => store.delete(...args)),
  }).cache.value('n')
  await entry.set(1)
  await entry.evictIf((n) => n === 1)
  expect(await entry.get()).toBe(2)
})

it("a group's shape is what its entries inherit", () => {
  const migrate = (old: unknown) => old
  const { cache } = openCache(memoryStore(), { version: 2 })
  expect(cache.group('a', { migrate }).group('b').shape).toEqual({ version: 2, migrate })
})
