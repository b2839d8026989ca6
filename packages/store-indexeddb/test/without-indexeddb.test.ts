import { jsonConverter } from '@rxstash/converter-json'
import { cacheTo, createCache } from '@rxstash/core'
import { indexedDbStore } from '@rxstash/store-indexeddb'
import { firstValueFrom, of } from 'rxjs'
import { expect, test } from 'vitest'

test('on a server, operators serve the source and direct calls name what is missing', async () => {
  const ports = () => process.getActiveResourcesInfo().filter((kind) => kind === 'MessagePort')
  const before = ports()
  const store = indexedDbStore({ name: 'app' })
  const cache = createCache({ store, converter: jsonConverter(), memory: { maxSize: '1mb' } })
  const errors = []
  cache.events$.subscribe((event) => event.type === 'error' && errors.push(event.error.code))

  expect(await firstValueFrom(of('Ada').pipe(cacheTo(cache.value('user'))))).toBe('Ada')
  expect(errors).toContain('STORE_FAILED')
  await expect(cache.value('user').get()).rejects.toMatchObject({
    code: 'STORE_FAILED',
    cause: { message: 'indexedDB is not defined' },
  })
  expect(ports()).toEqual(before)
  await cache.close()
})

test.each([
  [undefined, 'The options of indexedDbStore must be an object'],
  [{}, 'name must be a non-empty string'],
  [{ name: '' }, 'name must be a non-empty string'],
  [{ name: 'app', version: 2 }, 'indexedDbStore has no option "version"'],
])('the options %j are refused', (options, message) => {
  expect(() => indexedDbStore(options)).toThrow(message)
})
