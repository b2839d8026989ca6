import { lastValueFrom } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { createClient, get, post, put } from '../src/index.js'
import { failureOf, serve } from './server.js'

const credentials = { authorization: 'Bearer secret', cookie: 'id=secret', 'x-api-key': 'secret' }

/** A server that redirects `/start`, and answers anything else with its own path. */
function redirecting(location: string, status = 302) {
  return serve((response, { url }) => {
    if (url.startsWith('/start')) response.writeHead(status, { location }).end('Moved')
    else response.end(JSON.stringify(url))
  })
}

it('keeps credentials within the origin', async () => {
  const { baseUrl, requests } = await redirecting('end')
  const api = createClient({ baseUrl, headers: credentials }, { call: get('/start') })
  expect(await lastValueFrom(api.call())).toBe('/end')
  expect(requests[1]?.headers).toMatchObject(credentials)
})

it.each([301, 302, 303, 307, 308])('lets no credential follow a %i to another origin', async (status) => {
  const other = await serve()
  const { baseUrl } = await redirecting(other.baseUrl, status)
  const api = createClient(
    { baseUrl, headers: { ...credentials, 'accept-language': 'de' } },
    { call: get('/start?key=secret').headers({ 'private-token': 'secret' }) },
  )
  await lastValueFrom(api.call({ headers: { tenant: 'secret' } }))
  expect(other.requests).toMatchObject([{ headers: { 'accept-language': 'de' } }])
  expect(JSON.stringify(other.requests)).not.toContain('secret')
})

it('does not restore credentials when another origin redirects back', async () => {
  const home = await serve((response, { url }) =>
    url === '/' ? response.writeHead(302, { location: `${other.baseUrl}/start` }).end() : response.end(),
  )
  const other: { baseUrl: string } = await redirecting(`${home.baseUrl}/back`)
  await lastValueFrom(
    createClient({ baseUrl: home.baseUrl, headers: credentials }, { call: get('/') }).call(),
  )
  expect(home.requests.map(({ url }) => url)).toEqual(['/', '/back'])
  expect(JSON.stringify(home.requests[1])).not.toContain('secret')
})

it.each([
  [301, post, 'GET'],
  [302, post, 'GET'],
  [302, put, 'PUT'],
  [303, put, 'GET'],
  [307, post, 'POST'],
  [308, post, 'POST'],
])('follows a %i of %o with %s', async (status, start, method) => {
  const { baseUrl, requests } = await redirecting('/end', status)
  await lastValueFrom(createClient({ baseUrl }, { call: start('/start').body<number>() }).call({ body: 1 }))
  const [body, type] = method === 'GET' ? ['', undefined] : ['1', 'application/json']
  expect(requests[1]).toMatchObject({ method, body })
  expect(requests[1]?.headers['content-type']).toBe(type)
})

it('follows a Location in raw UTF-8', async () => {
  const { baseUrl } = await redirecting(Buffer.from('/é').toString('latin1'))
  expect(await lastValueFrom(createClient({ baseUrl }, { call: get('/start') }).call())).toBe('/%C3%A9')
})

it.each([
  ['/start', 'more than 20 times', 21],
  ['data:application/json,1', 'other than an http or https URL', 1],
  ['http://', 'other than an http or https URL', 1],
])('refuses a redirect to %s', async (location, message, count) => {
  const { baseUrl, requests } = await redirecting(location)
  const error = await failureOf(createClient({ baseUrl }, { call: get('/start') }).call())
  expect(error.code).toBe('REDIRECT_REFUSED')
  expect(error.message).toContain(message)
  expect(requests).toHaveLength(count)
})

describe('on a page', () => {
  it.each([
    [{ authorization: 'secret' }, 'follow'],
    [{ 'x-api-key': 'secret' }, 'manual'],
  ])('resolves baseUrl, and with %j sets redirect to %s', async (headers, mode) => {
    const other = await serve()
    const { baseUrl } = await redirecting(other.baseUrl)
    vi.stubGlobal('location', new URL(`${baseUrl}/app/index.html`))
    onTestFinished(() => void vi.unstubAllGlobals())
    const watched = vi.fn(fetch)
    await lastValueFrom(
      createClient({ baseUrl: '/start', headers, fetch: watched }, { call: get('') }).call(),
    )
    expect(watched.mock.calls[0]).toMatchObject([`${baseUrl}/start`, { redirect: mode }])
    expect(other.requests).toHaveLength(1)
    expect(JSON.stringify(other.requests)).not.toContain('secret')
  })
})
