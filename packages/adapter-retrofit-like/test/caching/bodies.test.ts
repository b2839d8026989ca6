import { once } from 'node:events'
import { jsonConverter } from '@rxstash/converter-json'
import { memoryStore } from '@rxstash/core'
import { expect, test, vi } from 'vitest'
import { z } from 'zod'
import { openCache } from '../../../../test/support/stores.js'
import { cachingFetch } from '../../src/caching/caching-fetch.js'
import { cachedOrigin, FRESH } from './origin.js'

test.each([
  { converter: jsonConverter(), schema: z.string(), ttl: 0, shouldCache: () => false },
  { memory: {}, shared: true, compress: true, encrypt: { key: new Uint8Array(32) } },
])("bytes come back whatever the cache's own defaults (%#)", async (cacheOptions) => {
  const body = Uint8Array.from({ length: 200_000 }, (_, index) => index)
  const { fetch, url, requests } = await cachedOrigin(() => ({ headers: FRESH, body }), { cacheOptions })
  for (const input of [`${url}/#a`, new URL(url), new Request(url)]) {
    const response = (await fetch(input)).clone()
    expect(response).toMatchObject({ url: `${url}/`, redirected: false, type: 'basic', statusText: 'OK' })
    expect(Buffer.from(await response.arrayBuffer()).equals(body)).toBe(true)
  }
  expect(requests).toHaveLength(1)
})

test.each(['text/event-stream', 'text/plain'])(
  'endless %s flows, and cancelling stores nothing',
  async (type) => {
    let closed
    const { send, text } = await cachedOrigin((_, count, response) => {
      if (count > 1) return {}
      closed = once(response, 'close')
      response.writeHead(200, { ...FRESH, 'content-type': type }).write('first')
    })
    const reader = (await send()).body.getReader()
    expect(Buffer.from((await reader.read()).value).toString()).toBe('first')
    await Promise.all([reader.read(), new Promise(setImmediate).then(() => reader.cancel()), closed])
    expect(await text()).toBe('2')
  },
)

test('a body that is too large, or cut short, is not stored', async () => {
  const { text, requests } = await cachedOrigin(
    ({ url }, _, response) => {
      if (url === '/') return { headers: FRESH, body: 'x'.repeat(2000) }
      response.writeHead(200, FRESH).write('half', () => response.destroy())
    },
    { maxBodySize: '1kb' },
  )
  for (let round = 0; round < 2; round++) {
    expect(await text()).toHaveLength(2000)
    await expect(text({}, '/cut')).rejects.toThrow(TypeError)
  }
  expect(requests).toHaveLength(4)
})

test('a stored part answers the ranges inside it, and nothing else', async () => {
  const part = { ...FRESH, etag: '"a"', 'content-range': 'bytes 4-9/10' }
  const { text } = await cachedOrigin((_, count) =>
    count === 1 ? { status: 206, headers: part, body: '456789' } : { status: 500 },
  )
  const range = (bytes, more?) => text({ headers: { range: `bytes=${bytes}`, ...more } })
  expect([await range('4-'), await range('5-6', { 'if-range': '"a"' }), await range('-1')]).toEqual([
    '456789',
    '56',
    '9',
  ])
  expect([await range('3-5'), await range('5-6', { 'if-range': '"b"' }), await text()]).toEqual([
    '2',
    '3',
    '4',
  ])
})

test("a followed redirect does not lend the target's freshness to the first URL", async () => {
  const { send, url } = await cachedOrigin((request) =>
    request.url === '/' ? { status: 302, headers: { location: '/to' } } : { headers: FRESH },
  )
  for (const body of ['2', '4']) {
    const response = await send()
    expect([response.url, response.redirected, await response.text()]).toEqual([`${url}/to`, true, body])
  }
})

test('an abort fails a hit, its unread body, and a wait for the store', async () => {
  const store = memoryStore()
  let gate = Promise.resolve()
  const slow = { ...store, get: async (key) => (await gate, store.get(key)) }
  const { send, text } = await cachedOrigin(() => ({ headers: FRESH }), { store: slow })
  await text()
  const controller = new AbortController()
  const { signal } = controller
  const hit = await send({ signal })
  let open
  gate = new Promise((resolve) => (open = resolve))
  const waiting = send({ signal })
  controller.abort(new Error('Stop'))
  await Promise.all(
    [waiting, hit.text(), send({ signal })].map((each) => expect(each).rejects.toThrow('Stop')),
  )
  open()
  expect(await text()).toBe('1')
})

test.each(['get', 'set', 'delete'])('a store whose %s fails breaks no request', async (method) => {
  const store = { ...memoryStore(), [method]: () => Promise.reject(new Error('Broken')) }
  const { text, events } = await cachedOrigin(() => ({ headers: { etag: '"a"' } }), { store })
  expect([await text(), await text(), await text({ method: 'POST' })]).toEqual(['1', '2', '3'])
  if (method !== 'delete') expect(events.map(({ type }) => type)).toContain('error')
})

test('a Request keeps its method and body, as the input or as the options', async () => {
  const { fetch, url } = await cachedOrigin(async (request) => ({
    body: request.method + (await request.toArray()).join(''),
  }))
  const request = () => new Request(url, { method: 'PUT', body: ' it' })
  for (const call of [[request()], [url, request()]])
    expect(await (await fetch(...call)).text()).toBe('PUT it')
})

test('bad arguments are refused by name', () => {
  const { cache } = openCache(memoryStore())
  expect(() => cachingFetch(undefined)).toThrow('The cache of cachingFetch')
  for (const name of ['fetch', 'credentialHeaders', 'maxBodySize', 'unknown'])
    expect(() => cachingFetch(cache, { [name]: 'x' })).toThrow(name)
})

test.each(['stalls', 'is cut short'])('a redirect whose body %s is given, and not stored', async (fate) => {
  let closed
  const { send, text } = await cachedOrigin((_, count, response) => {
    if (count > 1) return {}
    closed = once(response, 'close')
    response.writeHead(301, { ...FRESH, location: '/to', 'content-length': 9 }).write('half')
    if (fate !== 'stalls') response.socket.end()
  })
  const response = await send({ redirect: 'manual' })
  expect(response.status).toBe(301)
  await Promise.allSettled([response.body.cancel(), closed])
  expect(await text({ redirect: 'manual' })).toBe('2')
})

test.each([{}, { 'content-length': 1 }])('a redirect with %j is stored unread', async (length) => {
  const headers = { ...FRESH, ...length, location: '/to' }
  const { send, text } = await cachedOrigin(() => ({ status: 301, headers }))
  const first = await send({ redirect: 'manual' })
  await vi.waitUntil(() => send({ redirect: 'manual', cache: 'only-if-cached' }).catch(() => false), 20_000)
  expect([await text({ redirect: 'manual' }), await first.text()]).toEqual(['1', '1'])
})

test('a body that ends with its connection is not stored, as fetch hides that it was cut short', async () => {
  const { text } = await cachedOrigin((_, count, response) => {
    if (count > 1) return {}
    response.writeHead(200, { ...FRESH, connection: 'close' }).write('half', () => response.socket.end())
  })
  await text().catch(String)
  expect(await text()).toBe('2')
})

test.each(['the caller', 'the fetch option'])('an abort by %s fails an unread miss', async (who) => {
  const controller = new AbortController()
  const { signal } = controller
  const options = who === 'the caller' ? {} : { fetch: (url, init) => fetch(url, { signal, ...init }) }
  const { send, text } = await cachedOrigin(() => ({ headers: FRESH }), options)
  const miss = await send(who === 'the caller' ? { signal } : {})
  controller.abort()
  await expect(miss.text()).rejects.toMatchObject({ name: 'AbortError' })
  expect(await text({ signal: null })).toBe('2')
})

test.each([204, 205])(
  'a %i is stored even if fetch gives it an empty body, as Chromium does',
  async (status) => {
    const likeChromium = async (input, init) =>
      Object.defineProperty(await fetch(input, init), 'body', { value: new Blob([]).stream() })
    const { send, requests } = await cachedOrigin(() => ({ status, headers: FRESH, body: '' }), {
      fetch: likeChromium,
    })
    expect((await send()).status).toBe(status)
    expect(await send()).toMatchObject({ status, body: null })
    expect(requests).toHaveLength(1)
  },
)
