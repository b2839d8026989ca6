import { jsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { cacheTo, memoryStore } from '@rxstash/core'
import { cacheToLocalFile } from '@rxstash/store-fs'
import { syncedCollection } from '@rxstash/sync'
import { firstValueFrom, NEVER, of } from 'rxjs'
import { describe, expect, it, vi } from 'vitest'
import { tempDirectory } from '../../../../test/support/directories.js'
import { openCache } from '../../../../test/support/stores.js'
import { collect } from '../support/inspection.js'

const previousConverters = [jsonConverter()]

function openBoth(options = {}) {
  const { cache } = openCache(memoryStore(), options)
  return {
    cache,
    before: cache.withOptions({ converter: jsonConverter() }),
    after: cache.withOptions({ previousConverters }),
  }
}

describe.each([{}, { memory: {} }, { memory: {}, shared: true }, { compress: true }])(
  'with %o',
  (options) => {
    it('reads what the previous converter wrote, and writes with the present one', async () => {
      const { cache, before, after } = openBoth({ ...options, pinned: true })
      await before.list('a').add(1)
      expect(await after.list('a').get()).toEqual([1])
      expect(await firstValueFrom(NEVER.pipe(cacheTo(after.list('a'))))).toEqual([1])
      await expect(cache.list('a').get()).rejects.toMatchObject({
        code: 'WRONG_CONVERTER',
        message: expect.stringContaining('previousConverters'),
      })
      await after.list('a').add(2n)
      expect(await cache.list('a').get()).toEqual([1, 2n])
    })

    it('expires an entry without converting it', async () => {
      const { before, after } = openBoth(options)
      await before.value('a').set({ b: 1 })
      await after.value('a').expire()
      expect([await before.value('a').get(), await after.value('a').get()]).toEqual([{ b: 1 }, { b: 1 }])
      expect(await firstValueFrom(of(2).pipe(cacheTo(after.value('a'))))).toBe(2)
    })
  },
)

it('tells an observer of changes to the value, and not to its bytes', async () => {
  const { before, after } = openBoth()
  await before.value('a').set({ b: 1 })
  const seen = collect(after.value('a').observe())
  await after.value('a').set({ b: 1 })
  // Each of these is the byte 0x31.
  await before.value('a').set(1)
  await after.value('a').set(49)
  await vi.waitFor(() => expect(seen).toEqual([{ b: 1 }, 1, 49]))
})

it('serves cacheToLocalFile', async () => {
  const directory = tempDirectory()
  await firstValueFrom(of('old').pipe(cacheToLocalFile('a', { directory, converter: jsonConverter() })))
  expect(await firstValueFrom(of('new').pipe(cacheToLocalFile('a', { directory, previousConverters })))).toBe(
    'old',
  )
})

it("keeps a synced collection's items and unsent edits", async () => {
  const { before, after } = openBoth()
  const open = (cache, insert) =>
    syncedCollection(cache.group('tasks'), { id: ({ id }) => id, offline: 'queue', remote: { insert } })
  const offline = open(before, () => Promise.reject(new TypeError('Offline.')))
  await offline.insert({ id: 1 })
  await offline.close()
  const sent = []
  const online = open(after, async (task) => (sent.push(task), task))
  await online.insert({ id: 2, due: new Date(0) })
  await online.flush()
  expect(sent).toEqual(expect.arrayContaining([{ id: 1 }, { id: 2, due: new Date(0) }]))
  await online.close()
})

it('refuses a list that holds anything but converters', () => {
  const { cache } = openBoth()
  expect(() => cache.value('a', { previousConverters: msgpackConverter() })).toThrow('an array of converters')
  expect(() => cache.value('a', { previousConverters: [msgpackConverter] })).toThrow(
    'Each of previousConverters',
  )
})
