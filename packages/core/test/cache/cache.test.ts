import { readdirSync, readFileSync } from 'node:fs'
import { cacheTo, memoryStore } from '@rxstash/core'
import { firstValueFrom, lastValueFrom, of, toArray } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import { openCache, remoteLike, storeKinds } from '../../../../test/support/stores.js'
import { failureOf } from '../support/inspection.js'

describe.each(storeKinds)('a cache on $name', ({ create }) => {
  it('reports and counts what it does', async () => {
    const { cache, events } = openCache(create()())
    const entry = cache.group('g').value('a')
    await firstValueFrom(of(1).pipe(cacheTo(entry)))
    await entry.get()
    await entry.evict()
    await entry.evict()
    expect(events).toMatchObject(
      ['miss', 'load', 'write', 'hit', 'evict'].map((type) => ({ type, key: 'a', group: ['g'] })),
    )
    expect(cache.stats()).toEqual({
      hits: 1,
      misses: 1,
      loads: 1,
      writes: 1,
      evictions: 1,
      errors: 0,
      memoryBytes: 0,
    })
  })

  it('on closing finishes its writes, completes its streams and refuses more', async () => {
    const open = create()
    const { cache } = openCache(open(), { encrypt: { key: new Uint8Array(32) } })
    const entry = cache.value('a')
    const ends = [
      lastValueFrom(entry.observe().pipe(toArray())),
      lastValueFrom(cache.events$.pipe(toArray())),
    ]
    void entry.set(1)
    await cache.close()
    expect(await openCache(open()).cache.keys()).toEqual(['a'])
    await Promise.all(ends)
    for (const call of [
      () => entry.get(),
      () => entry.getSync(),
      () => entry.set(2),
      () => entry.evict(),
      () => cache.keys(),
      () => cache.evictAll(),
      () => cache.prune(),
      () => cache.usage(),
    ]) {
      expect(await failureOf(call)).toMatchObject({ code: 'CLOSED' })
    }
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined)
    onTestFinished(() => warn.mockRestore())
    expect(await firstValueFrom(of(3).pipe(cacheTo(entry)))).toBe(3)
    expect(warn).toHaveBeenCalledOnce()
  })
})

it.each(['prune', 'keys', 'usage', 'set'] as const)(
  'does not reopen the store for a %s that closing overtook',
  async (method) => {
    const store = memoryStore()
    const calls: string[] = []
    const { cache } = openCache(
      remoteLike({
        ...store,
        get: (key) => (calls.push('get'), store.get(key)),
        close: () => void calls.push('close'),
      }),
    )
    await openCache(store).cache.value('a').set(1)
    await Promise.all([method === 'set' ? cache.value('b').set(2) : cache[method](), cache.close()])
    expect(calls.slice(-2)).toEqual(['get', 'close'])
  },
)

it('closes a store with the last cache that has it', async () => {
  const close = vi.fn()
  const store = { ...memoryStore(), close }
  const [first, second] = [openCache(store).cache, openCache(store).cache]
  await Promise.all([first.close(), first.close()])
  expect(close).not.toHaveBeenCalled()
  await second.close()
  expect(close).toHaveBeenCalledOnce()
})

it('shares entries and counts with withOptions(), but not options', async () => {
  const { cache } = openCache(memoryStore())
  const [strict, other] = [cache.withOptions({ schema: z.string() }), cache.withOptions()]
  await cache.value('a').set(1)
  await expect(strict.value('a').get()).rejects.toMatchObject({ code: 'INVALID_VALUE' })
  await strict.close()
  expect(await other.value('a').get()).toBe(1)
  expect(cache.stats().hits).toBe(1)
  await cache.close()
  await expect(other.value('a').get()).rejects.toMatchObject({ code: 'CLOSED' })
})

it('imports nothing that a browser lacks', () => {
  const source = new URL('../../src/', import.meta.url)
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.ts'),
  )
  const imports = files.flatMap((file) =>
    [...readFileSync(new URL(file, source), 'utf8').matchAll(/(?:from |import ?\(?)'([^.'][^']*)'/g)].map(
      ([, name]) => name,
    ),
  )
  expect(new Set(imports)).toEqual(new Set(['@standard-schema/spec', 'rxjs']))
})
