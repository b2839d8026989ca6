import { createCache, memoryStore, RxstashError } from '@rxstash/core'
import { expect, it } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { failureOf, naiveJson } from '../support/inspection.js'

it.each([
  [{ ttl: NaN }, 'ttl must be'],
  [{ ttl: '5 minuts' }, "got '5 minuts'"],
  [{ keepStale: -1 }, 'keepStale must be'],
  [{ tll: 1 }, 'no option "tll"'],
  [{ tags: 'a' }, 'tags must be'],
  [{ pinned: 'yes' }, 'pinned must be'],
  [{ version: 1.5 }, 'version must be'],
  [{ schema: {} }, 'schema must be'],
  [{ migrate: 1 }, 'migrate must be'],
  [{ converter: JSON }, 'converter must be'],
  [{ maxSize: '1 ton' }, 'maxSize must be'],
  [{ memory: { maxSize: 0 } }, 'memory.maxSize must be'],
  [{ encrypt: { key: new Uint8Array(16) } }, 'encrypt.key must be'],
  [{ encrypt: { key: undefined } }, 'encrypt.key must be'],
  [{ encrypt: { key: 'a', previousKeys: 'b' } }, 'encrypt.previousKeys must be'],
])('refuses %o where it is written', async (bad, message) => {
  const { cache } = openCache(memoryStore())
  const options = bad as never
  for (const call of [
    () => openCache(memoryStore(), options),
    () => cache.value('a', options),
    () => cache.group('a', options),
    () => cache.withOptions(options),
  ]) {
    const error = await failureOf(call)
    expect(error).toBeInstanceOf(RxstashError)
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(message) })
  }
})

it('names a missing store or converter', () => {
  expect(() => createCache(undefined as never)).toThrow('store must be')
  expect(() => createCache({ store: memoryStore() } as never)).toThrow('converter must be')
})

it.each([
  [NaN, 'key'],
  [[1n, Infinity], 'key[1]'],
  [{ since: new Date(NaN) }, 'key.since'],
  [[new (class Zoned extends Date {})(0)], 'key[0]'],
  [[Object.assign(new Date(0), { zone: 'UTC' })], 'key[0]'],
  [{ user: new (class User {})() }, 'key.user'],
  [[new Map()], 'key[0]'],
  [{ where: { age: { [Symbol.for('gt')]: 18 } } }, 'key.where.age'],
  [{ name: 'Ada', [Symbol('or')]: [] }, 'key'],
])('refuses the key %o', async (key, path) => {
  const error = await failureOf(() => openCache(memoryStore()).cache.value(key as never))
  expect(error).toMatchObject({ code: 'INVALID_KEY', message: expect.stringContaining(`${path} must be`) })
})

it("passes over a library's hidden symbol in a key", async () => {
  const { cache } = openCache(memoryStore())
  await cache.value(Object.defineProperty({ page: 1 }, Symbol('observed'), { value: true })).set('first')
  expect(await cache.value({ page: 1 }).get()).toBe('first')
})

it('takes nesting 1,000 deep and no deeper, in keys and values', async () => {
  const nested = (depth: number) => JSON.parse('['.repeat(depth) + ']'.repeat(depth))
  for (const options of [{}, { converter: naiveJson }]) {
    const { cache } = openCache(memoryStore(), options)
    await cache.value(nested(1000)).set(nested(1000))
    expect(await failureOf(() => cache.value(nested(1001)))).toMatchObject({ code: 'TOO_DEEP' })
    await expect(cache.value('a').set(nested(1001))).rejects.toMatchObject({ code: 'TOO_DEEP' })
  }
})

it('holds maxValueSize on writing, and after decompression', async () => {
  const { cache } = openCache(memoryStore(), { compress: true })
  const small = cache.value('a', { maxValueSize: '1kb' })
  const refusal = { code: 'VALUE_TOO_LARGE', message: expect.stringContaining('maxValueSize') }
  await expect(small.set('x'.repeat(100_000))).rejects.toMatchObject(refusal)
  await cache.value('a').set('x'.repeat(100_000))
  await expect(small.get()).rejects.toMatchObject(refusal)
})
