import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fsStore } from '@rxstash/store-fs'
import { describe, expect, test } from 'vitest'
import { tempDirectory } from '../../../../test/support/directories.js'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { cachingFetch } from '../../src/caching/caching-fetch.js'
import { cachedOrigin, FRESH } from './origin.js'

test.each(['authorization', 'cookie', 'x-api-key', 'x-badge'])('users are kept apart by %s', async (name) => {
  const { text } = await cachedOrigin(() => ({ headers: FRESH }), { credentialHeaders: ['X-Badge'] })
  const as = (user) => text({ headers: { [name]: user } })
  expect([await as('ada'), await as('bob'), await text(), await as('ada'), await as('bob')].join()).toBe(
    '1,2,3,1,2',
  )
})

test('headers that change after the call are neither sent nor matched', async () => {
  const { text } = await cachedOrigin(({ headers }) => ({ headers: FRESH, body: headers.authorization }))
  const headers = { authorization: 'ada' }
  const pending = text({ headers })
  headers.authorization = 'bob'
  expect([await pending, await text({ headers })]).toEqual(['ada', 'bob'])
})

test('no credential or query string reaches the disk, an event or a later response', async () => {
  const directory = tempDirectory()
  const headers = { ...FRESH, vary: 'authorization, x-other', 'set-cookie': 'id=SECRET' }
  const { send, events } = await cachedOrigin(() => ({ headers, body: 'the body' }), {
    store: fsStore({ directory }),
  })
  for (const cookie of ['id=SECRET', null]) {
    const response = await send({ headers: { authorization: 'SECRET', 'x-other': 'SECRET' } }, '/?key=SECRET')
    await response.text()
    expect(response.headers.get('set-cookie')).toBe(cookie)
  }
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((each) =>
    each.isFile(),
  )
  const written = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')).join()
  expect(written).toContain('the body')
  expect(written + JSON.stringify(events)).not.toContain('SECRET')
})

test('a write invalidates its URL and its locations for every user, on its own origin only', async () => {
  const other = await cachedOrigin(() => ({ headers: FRESH }))
  const { text, fetch, cache } = await cachedOrigin(({ method }) => ({
    headers: method === 'GET' ? FRESH : { location: '/b#part', 'content-location': other.url },
  }))
  const ada = { headers: { authorization: 'ada' } }
  await (await fetch(other.url)).text()
  const keys = await cache.group('http').keys()
  await Promise.all([text(ada), text(), text(ada, '/b')])
  await text({ method: 'POST', body: 'x' })
  expect(await cache.group('http').keys()).toEqual(keys)
  expect([await text(ada), await text(), await text(ada, '/b')]).toEqual(['5', '6', '7'])
  expect(await (await fetch(other.url)).text()).toBe('1')
})

describe.each(storeKinds)('on $name', ({ create }) => {
  test.each(['PUT', 'evictAll'])('a GET under way does not undo a %s made elsewhere', async (action) => {
    const open = create()
    const elsewhere = openCache(open()).cache
    const { text, url, cache } = await cachedOrigin(
      async (_, count) => {
        if (count === 1 && action === 'PUT') await cachingFetch(elsewhere)(url, { method: 'PUT' })
        else if (count === 1) await elsewhere.evictAll()
        return { headers: FRESH }
      },
      { store: open() },
    )
    expect(await text()).toBe('1')
    expect(await cache.group('http').keys()).toEqual([])
    const next = await text()
    expect(next).not.toBe('1')
    expect(await (await cachingFetch(elsewhere)(url)).text()).toBe(next)
  })
})
