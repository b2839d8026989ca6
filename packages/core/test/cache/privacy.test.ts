import { randomBytes } from 'node:crypto'
import { inspect } from 'node:util'
import { memoryStore } from '@rxstash/core'
import { firstValueFrom } from 'rxjs'
import * as v from 'valibot'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { failureOf, naiveJson } from '../support/inspection.js'

const SECRET = 'hunter2'
const logged = (thing: unknown) => inspect(thing, { depth: null, maxStringLength: null })

it('shows no secret in a logged handle', async () => {
  const { cache } = openCache(memoryStore(), {
    memory: {},
    shared: true,
    encrypt: { key: randomBytes(32), previousKeys: [SECRET] },
  })
  const entry = cache.value(`/me?token=${SECRET}`)
  await entry.set(SECRET)
  expect(await entry.get()).toBe(SECRET)
  const handles = [
    cache,
    cache.group('g'),
    cache.list('l'),
    entry,
    entry.read(),
    entry.observe(),
    entry.observe().subscribe(),
  ]
  expect(logged(handles)).not.toContain(SECRET)
})

it.each(storeKinds)(
  'shows no query, password or JSON key in events and errors on $name',
  async ({ create }) => {
    const { cache, events } = openCache(create()())
    const errors = []
    for (const key of [
      `/me?token=${SECRET}`,
      `/me#${SECRET}`,
      `https://ada:${SECRET}@example.com/`,
      { token: SECRET },
    ]) {
      const entry = cache.group(key).value(key)
      errors.push(await failureOf(() => firstValueFrom(entry.read())))
      await entry.set(SECRET)
      await entry.evict()
    }
    expect(events).toHaveLength(12)
    expect(logged([events, errors])).not.toContain(SECRET)
  },
)

const parse = (text: unknown) => JSON.parse(text as string)
const misreading = { ...naiveJson, decode: (bytes: Uint8Array) => parse(naiveJson.decode(bytes)) }

it.each([
  ['a schema’s issues', 'get', { schema: v.number() }, 'INVALID_VALUE'],
  ['a schema that throws', 'get', { schema: z.string().transform(parse) }, 'INVALID_VALUE'],
  ['a migration', 'get', { version: 1, migrate: parse }, 'MIGRATION_FAILED'],
  ['decoding', 'get', { converter: misreading }, 'DECODE_FAILED'],
  ['the check of a write', 'set', { converter: misreading }, 'UNSTORABLE_VALUE'],
  ['a misplaced passphrase', 'get', { encrypt: SECRET }, 'INVALID_OPTION'],
] as const)('shows no value in the error from %s', async (_, method, options, code) => {
  const { cache } = openCache(memoryStore(), { converter: naiveJson })
  await cache.value('a').set(SECRET)
  const error = await failureOf(() => cache.value('a', options as never)[method](SECRET))
  expect(error.code).toBe(code)
  expect(logged(error)).not.toContain(SECRET)
})
