import { join } from 'node:path'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { expect, test } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { application, json, keysIn, rxstash } from './command.js'

test('typed keys are listed, shown, exported, imported and evicted', async () => {
  const [from, to] = [application(), application()]
  const keys = [undefined, [1n, 'a'], new URL('https://example.com/a')]
  await to.cache.value('other').set(1)
  for (const key of keys) await from.cache.group(new Date(0)).value(key).set('kept')
  const file = join(tempDirectory(), 'export')
  expect(await rxstash(['export', from.directory, file])).toMatchObject({ code: 0 })
  expect(await rxstash(['import', to.directory, file])).toMatchObject({ code: 0 })
  expect(new Set(await to.cache.group(new Date(0)).keys())).toEqual(new Set(keys))
  for (const name of await keysIn(from.directory)) {
    expect(await json('show', from.directory, name)).toMatchObject({ value: 'kept' })
    await rxstash(['evict', from.directory, name])
  }
  expect(await keysIn(from.directory)).toEqual([])
})

test("a subclass of a built-in is shown and verified without the application's class", async () => {
  class ApiError extends Error {}
  const { cache, directory } = application({ converter: msgpackConverter({ classes: { ApiError } }) })
  await cache.value('a').set(Object.assign(new ApiError('down'), { status: 503 }))
  expect((await rxstash(['show', directory, 'a'])).stdout).toMatch(/ApiError.*status: 503/s)
  expect((await json('show', directory, 'a')).value.value.at(-1)).toBe('ApiError')
  expect(await json('verify', directory)).toMatchObject({ problems: [] })
})
