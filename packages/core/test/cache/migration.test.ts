import { memoryStore } from '@rxstash/core'
import * as v from 'valibot'
import { describe, expect, it, vi } from 'vitest'
import { z } from 'zod'
import { openCache, storeKinds } from '../../../../test/support/stores.js'

const schemas = [
  { library: 'zod', schema: z.object({ name: z.string(), role: z.string() }) },
  { library: 'valibot', schema: v.object({ name: v.string(), role: v.string() }) },
  {
    library: 'asynchronous zod',
    schema: z.object({ name: z.string(), role: z.string() }).refine(async () => true),
  },
]

describe.each(storeKinds)('schemas and versions on $name', ({ create }) => {
  describe.each(schemas)('with $library', ({ schema }) => {
    it('checks writes and reads, naming the path', async () => {
      const { cache } = openCache(create()())
      const user = cache.value('user', { schema })
      const refusal = { code: 'INVALID_VALUE', message: expect.stringContaining('value.role') }
      await expect(user.set({ name: 'Ada' } as never)).rejects.toMatchObject(refusal)
      expect(await user.get()).toBeUndefined()
      await cache.value('user').set({ name: 'Ada' })
      await expect(user.get()).rejects.toMatchObject(refusal)
    })

    it('migrates and then validates old data, but not new data', async () => {
      const { cache } = openCache(create()())
      await cache.value('user', { version: 1 }).set({ name: 'Ada' })
      const migrate = vi.fn((old) => ({ ...old, role: 'guest' }))
      const user = cache.value('user', { schema, version: 2, migrate })
      expect(await user.get()).toEqual({ name: 'Ada', role: 'guest' })
      expect(migrate).toHaveBeenCalledWith({ name: 'Ada' }, 1)
      await user.expire()
      await user.update((old) => ({ ...old!, name: `${old!.role} Ada` }))
      migrate.mockClear()
      expect(await user.get()).toEqual({ name: 'guest Ada', role: 'guest' })
      expect(migrate).not.toHaveBeenCalled()
    })
  })

  it('takes an old version without migrate for a miss, unless it is pinned', async () => {
    const { cache } = openCache(create()())
    await cache.value('plain').set(1)
    await cache.value('pinned', { pinned: true }).set(1)
    expect(await cache.value('plain', { version: 1 }).get()).toBeUndefined()
    await expect(cache.value('pinned', { version: 1 }).get()).rejects.toMatchObject({
      code: 'MIGRATION_FAILED',
    })
  })
})

it('refuses a migration that forgets to return', async () => {
  const { cache } = openCache(memoryStore())
  await cache.value('a').set(1)
  await expect(cache.value('a', { version: 1, migrate() {} }).get()).rejects.toThrow('migrated to undefined')
})

it('applies a transforming schema once, and refuses an update that would apply it twice', async () => {
  const entry = openCache(memoryStore()).cache.value('a', { schema: z.number().transform((n) => n * 100) })
  await entry.set(1)
  await expect(entry.update((n) => n!)).rejects.toThrow('transforms its own output')
  expect(await entry.get()).toBe(100)
})
