import { expect, test, vi } from 'vitest'
import { cachedOrigin, FRESH, skipSeconds } from './origin.js'

const control = (value) => ({ 'cache-control': value })
const LONG_AGO = 'Wed, 01 Jan 2020 00:00:00 GMT'

test.each([
  [true, control('MAX-AGE="3600"')],
  [true, control('max-age=3600, max-age=0')],
  [true, control('x="no-store, max-age=0", max-age=3600')],
  [true, control('max-age=3600, must-revalidate')],
  [true, control('max-age=3600, no-store, must-understand')],
  [false, control('max-age=3600, must-understand'), 599],
  [false, control('max-age=3600a')],
  [false, control('s-maxage=3600')],
  [false, control('max-age=3600, no-cache="a", no-cache')],
  [true, { ...FRESH, age: '-7200' }],
  [true, { ...FRESH, age: '7200.0' }],
  [true, { ...FRESH, age: '0, 7200' }],
  [false, { ...FRESH, age: '7200, 0' }],
  [false, { ...FRESH, age: '9'.repeat(30) }],
  [false, { ...FRESH, date: LONG_AGO }],
  [false, { ...FRESH, vary: 'a, *' }],
  [true, { ...FRESH, vary: 'x-not-sent' }],
  [true, { expires: 'Thu, 18 Aug 2270 02:01:18 GMT' }],
  [true, { expires: 'Monday, 18-Aug-70 02:01:18 GMT' }],
  [true, { expires: 'Mon Aug  8 02:01:18 2270' }],
  [false, { expires: 'Thu, 18 Aug 2270 02:01:18 UTC' }],
  [false, { expires: 'Thu, 31 Feb 2270 02:01:18 GMT' }],
  [false, { expires: '3000', 'last-modified': LONG_AGO }],
  [true, { 'last-modified': LONG_AGO }, 404],
  [false, { 'last-modified': LONG_AGO }, 403],
  [false, FRESH, 429],
])('reuse is %s for %j', async (reused, headers, status = 200) => {
  const { text } = await cachedOrigin(() => ({ status, headers }))
  expect([await text(), await text()]).toEqual(['1', reused ? '1' : '2'])
})

test.each([
  [30, { headers: control('max-age=10') }, '2'],
  [30, { headers: control('min-fresh=40') }, '2'],
  [30, { headers: control('no-cache') }, '2'],
  [30, { headers: { pragma: 'no-cache' } }, '2'],
  [30, { cache: 'no-cache' }, '2'],
  [30, { cache: 'reload' }, '2'],
  [30, { cache: 'no-store' }, '2'],
  [90, {}, '2'],
  [90, { headers: control('max-stale') }, '1'],
  [90, { headers: control('max-stale=10') }, '2'],
  [90, { headers: control('only-if-cached') }, ''],
  [90, { cache: 'force-cache' }, '1'],
  [90, { cache: 'only-if-cached' }, '1'],
  [-3600, {}, '2'],
])('%i s into a life of 60 s, %j gets %j', async (seconds, init, body) => {
  const { text } = await cachedOrigin(() => ({ headers: control('max-age=60') }))
  await text()
  skipSeconds(seconds)
  expect(await text(init)).toBe(body)
})

test('reload stores, no-store does not, and only-if-cached never sends', async () => {
  const { text } = await cachedOrigin(() => ({ headers: FRESH }))
  await expect(text({ cache: 'only-if-cached' })).rejects.toThrow('only-if-cached')
  expect([await text({ cache: 'reload' }), await text({ cache: 'no-store' }), await text()]).toEqual([
    '1',
    '2',
    '1',
  ])
})

test('a 304 with a new max-age and few headers keeps the body, merges headers and renews freshness', async () => {
  const { send, text, requests } = await cachedOrigin((_, count) =>
    count === 1
      ? { headers: { ...control('max-age=1'), age: '9000', etag: '"a"', kept: '1', changed: '1' } }
      : { status: 304, headers: { ...FRESH, changed: '2', added: '2' } },
  )
  await text()
  for (const response of [await send(), await send()]) {
    expect([response.status, await response.text()]).toEqual([200, '1'])
    expect(Object.fromEntries(response.headers)).toMatchObject({ kept: '1', changed: '2', added: '2' })
  }
  expect(requests.map(({ headers }) => headers['if-none-match'])).toEqual([undefined, '"a"'])
})

test("the caller's own conditions are answered, and a 304 for its version does not renew ours", async () => {
  const { send, text, requests } = await cachedOrigin((_, count) =>
    count === 2 ? { status: 304, headers: FRESH } : { headers: { ...control('max-age=60'), etag: '"a"' } },
  )
  await text()
  expect((await send({ headers: { 'if-none-match': '"x", W/"a"' } })).status).toBe(304)
  expect(await text({ headers: { 'if-none-match': '"b"' } })).toBe('1')
  expect(requests).toHaveLength(1)
  skipSeconds(90)
  expect((await send({ headers: { 'if-none-match': '"b"' } })).status).toBe(304)
  expect(await text()).toBe('3')
})

test.each([
  ['"a"', '1'],
  ['"b"', '3'],
])('after a HEAD that shows the tag %s, a GET gives %s', async (etag, body) => {
  const { text } = await cachedOrigin((_, count) => ({
    headers: count === 1 ? { etag: '"a"' } : { ...FRESH, etag },
  }))
  await text()
  await text({ method: 'HEAD' })
  expect(await text()).toBe(body)
})

test('stale-while-revalidate serves at once, and replaces the response behind', async () => {
  const { text, requests } = await cachedOrigin((_, count) => ({
    headers: count === 1 ? control('max-age=0, stale-while-revalidate=600') : FRESH,
  }))
  expect([await text(), await text()]).toEqual(['1', '1'])
  await vi.waitUntil(async () => (await text({ cache: 'only-if-cached' }).catch(String)) === '2', 20_000)
  expect(requests).toHaveLength(2)
})

test('stale-if-error covers a 503 and a lost connection, within its window', async () => {
  const { text, send } = await cachedOrigin((request, count) => {
    if (count === 3) return void request.socket.destroy()
    return count === 1 ? { headers: control('max-age=0, stale-if-error=600') } : { status: 503 }
  })
  expect([await text(), await text(), await text()]).toEqual(['1', '1', '1'])
  skipSeconds(700)
  expect((await send()).status).toBe(503)
})

test('variants are kept side by side, and matched after normalising', async () => {
  const { text } = await cachedOrigin(() => ({ headers: { ...FRESH, vary: 'Accept-Language' } }))
  const bodies = []
  for (const language of ['en, de', 'de, en', 'EN,de', 'de,en'])
    bodies.push(await text({ headers: { 'accept-language': language } }))
  expect(bodies).toEqual(['1', '2', '1', '2'])
})

test('a revalidation does not say no-cache, which makes Express and proxies send the body again', async () => {
  const { text, requests } = await cachedOrigin(() => ({ headers: { etag: '"a"' } }))
  await text()
  await text()
  expect(requests[1].headers).toMatchObject({ 'if-none-match': '"a"', 'cache-control': 'max-age=0' })
  expect(requests[1].headers).not.toHaveProperty('pragma')
})

test('a 304 about another version does not vouch for the stored body', async () => {
  const { text } = await cachedOrigin(({ headers }, count) => ({
    status: headers['if-modified-since'] ? 304 : 200,
    headers: { ...control('no-cache'), 'last-modified': LONG_AGO, etag: count === 1 ? '"a"' : '"b"' },
  }))
  expect([await text(), await text(), await text()]).toEqual(['1', '3', '3'])
})

test('a 404 whose body nobody reads still ends the fallback', async () => {
  const { text, send } = await cachedOrigin((_, count) =>
    count === 1 ? { headers: control('max-age=0, stale-if-error=600') } : { status: count === 2 ? 404 : 503 },
  )
  await text()
  expect([(await send()).status, (await send()).status]).toEqual([404, 503])
})

test('a referrer is sent and matched, as an option or in a Request', async () => {
  const { fetch, url, requests } = await cachedOrigin(({ headers }) => ({
    headers: { ...FRESH, vary: 'referer' },
    body: headers.referer ?? 'none',
  }))
  for (const referrer of [`${url}/a`, `${url}/b`]) {
    expect(await (await fetch(new Request(url, { referrer }))).text()).toBe(referrer)
    expect(await (await fetch(url, { referrer })).text()).toBe(referrer)
  }
  expect(requests).toHaveLength(2)
})
