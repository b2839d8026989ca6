import { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { forkJoin, lastValueFrom, NEVER } from 'rxjs'
import { describe, expect, it, vi } from 'vitest'
import {
  bearerAuth,
  type BearerAuthOptions,
  byLink,
  createClient,
  get,
  type Interceptor,
  post,
  put,
} from '../src/index.js'
import { answer, failureOf, type Respond, serve, status, valuesOf } from './server.js'

const guarded: Respond = (response, request) =>
  (request.headers.authorization === 'Bearer new' ? answer('1') : status(401))(response, request)

async function start(respond = guarded, options: Partial<BearerAuthOptions> = {}) {
  const { baseUrl, requests } = await serve(respond)
  const session: { token?: string } = { token: 'old' }
  const refresh = vi.fn(() => Promise.resolve().then(() => (session.token = 'new')))
  const interceptors = [bearerAuth({ token: () => Promise.resolve(session.token), refresh, ...options })]
  const api = createClient(
    { baseUrl, interceptors },
    { read: get('/'), slow: get('/slow'), save: put('/').rawBody(), pay: post('/pay') },
  )
  return { api, session, refresh, requests }
}

/** Holds the answer to the first request for `/slow` until `release` is called. */
function holding() {
  let release = (): void => undefined
  const gate = new Promise<void>((resolve) => (release = resolve))
  const respond: Respond = async (response, request) => {
    if (request.url === '/slow') await gate
    guarded(response, request)
  }
  return { respond, release }
}

describe('bearerAuth', () => {
  it('refreshes once for many 401s', async () => {
    const { api, refresh } = await start()
    expect(await lastValueFrom(forkJoin(Array.from({ length: 30 }, () => api.read())))).toEqual(
      Array(30).fill(1),
    )
    expect(refresh).toHaveBeenCalledTimes(1)
  })

  it('does not refresh for a late 401', async () => {
    const { respond, release } = holding()
    const { api, refresh } = await start(respond)
    const late = lastValueFrom(api.slow())
    await lastValueFrom(api.read())
    release()
    expect(await late).toBe(1)
    expect(refresh).toHaveBeenCalledTimes(1)
  })

  it('shares a failed refresh with a late 401, and tries anew for a later call', async () => {
    const { respond, release } = holding()
    const { api, refresh } = await start(respond)
    const cause = new Error('revoked')
    refresh.mockRejectedValueOnce(cause)
    const late = failureOf(api.slow())
    expect(await failureOf(api.read())).toMatchObject({ code: 'REFRESH_FAILED', cause })
    release()
    expect(await late).toMatchObject({ code: 'REFRESH_FAILED', cause })
    expect(await lastValueFrom(api.read())).toBe(1)
    expect(refresh).toHaveBeenCalledTimes(2)
  })

  it('does not undo a logout', async () => {
    const { respond, release } = holding()
    const { api, refresh, session, requests } = await start(respond)
    const late = failureOf(api.slow())
    await vi.waitUntil(() => requests.length, 5000)
    session.token = undefined
    release()
    expect(await late).toMatchObject({ status: 401 })
    expect(refresh).not.toHaveBeenCalled()
  })

  it('gives up when the new token is refused too', async () => {
    const { api, requests } = await start(status(401))
    expect(await failureOf(api.read())).toMatchObject({ status: 401 })
    expect(requests).toHaveLength(2)
  })

  it('gives up on a refresh that hangs, and starts another for the next call', async () => {
    const refresh = vi.fn(() => NEVER)
    const { api } = await start(guarded, { refresh, maxWait: 10 })
    expect((await failureOf(api.read())).code).toBe('REFRESH_FAILED')
    await failureOf(api.read())
    expect(refresh).toHaveBeenCalledTimes(2)
  })

  it('replaces a refresh that hangs after its callers have left', async () => {
    const refresh = vi.fn(() => {
      first.unsubscribe()
      return NEVER
    })
    const { api } = await start(guarded, { refresh, maxWait: 10 })
    const first = api.read().subscribe()
    await vi.waitUntil(() => first.closed, 5000)
    await setTimeout(20)
    await failureOf(api.read())
    expect(refresh).toHaveBeenCalledTimes(2)
  })

  it.each([
    [303, 1],
    [307, 2],
  ])('after a %i and then a 401, has sent a POST %i times', async (code, count) => {
    const { api, session, requests } = await start((response, request) =>
      (request.url === '/pay' ? status(code, { location: '/receipt' }) : status(401))(response, request),
    )
    expect(await failureOf(api.pay())).toMatchObject({ status: 401 })
    expect(requests.filter(({ url }) => url === '/pay')).toHaveLength(count)
    expect(session.token).toBe('new')
  })

  it('ignores a 401 to a request that lost its token on the way', async () => {
    const other = await serve((response, request) =>
      status(302, { location: `http://${requests[0]?.headers.host}/back` })(response, request),
    )
    const { api, refresh, requests } = await start((response, request) =>
      (request.url === '/' ? status(302, { location: other.baseUrl }) : status(401))(response, request),
    )
    expect(await failureOf(api.read())).toMatchObject({ status: 401 })
    expect(refresh).not.toHaveBeenCalled()
  })

  it('refreshes for a stream body, but does not send it again', async () => {
    const { api, session, requests } = await start()
    expect(await failureOf(api.save({ body: Readable.from(['a']) }))).toMatchObject({ status: 401 })
    expect([session.token, requests.length]).toEqual(['new', 1])
  })

  it('ignores a 401 from another origin', async () => {
    const other = await serve(status(401))
    const { api, refresh } = await start(status(302, { location: other.baseUrl }))
    expect(await failureOf(api.read())).toMatchObject({ status: 401 })
    expect(await failureOf(api.read({ url: other.baseUrl }))).toMatchObject({ status: 401 })
    expect(refresh).not.toHaveBeenCalled()
  })
})

describe('another origin', () => {
  const sign: Interceptor = ({ label, method, url, body, headers }, next) =>
    next({ label, method, url, body, headers: { ...headers, 'x-signature': 'secret' } })

  function clientOf(baseUrl: string) {
    const read = get('/{id}').headers({ 'x-endpoint': 'secret' })
    const interceptors = [bearerAuth({ token: () => 'secret' }), sign]
    const options = { baseUrl: `${baseUrl}?key=secret`, headers: { 'x-api-key': 'secret' }, interceptors }
    return createClient(options, { read, pages: read.paginate(byLink()) })
  }

  it("gets only a call's own headers and query with its url, while the client's origin gets all", async () => {
    const [home, other] = [await serve(), await serve()]
    const api = clientOf(home.baseUrl)
    await lastValueFrom(api.read({ url: `${other.baseUrl}/a?b=%20`, headers: { authorization: 'own' } }))
    await lastValueFrom(api.read({ url: new URL('/a?b', home.baseUrl) }))
    expect(other.requests[0]).toMatchObject({ url: '/a?b=%20', headers: { authorization: 'own' } })
    expect(JSON.stringify(other.requests)).not.toContain('secret')
    expect(home.requests[0]?.url).toBe('/a?b&key=secret')
    expect(JSON.stringify(home.requests[0]?.headers).match(/secret/g)).toHaveLength(4)
  })

  it('gets no credentials through a next-page link, nor can it borrow them by linking back', async () => {
    const other = await serve((response) =>
      response.setHeader('link', `<${home.baseUrl}/3>; rel=next`).end('2'),
    )
    const home = await serve((response, { url }) =>
      url === '/3' ? response.end('3') : response.setHeader('link', `<${other.baseUrl}>; rel=next`).end('1'),
    )
    const pages = clientOf(home.baseUrl).pages({ path: { id: 1 }, headers: { cookie: 'secret' } })
    expect(await valuesOf(pages)).toEqual([1, 2, 3])
    expect(JSON.stringify([other.requests, home.requests[1]])).not.toContain('secret')
  })

  it('cannot borrow credentials by linking back from a page that was redirected to it', async () => {
    const other = await serve((response) =>
      response.setHeader('link', `<${home.baseUrl}/2>; rel=next`).end('1'),
    )
    const home = await serve((response, request) =>
      (request.url === '/2' ? answer('2') : status(302, { location: other.baseUrl }))(response, request),
    )
    expect(await valuesOf(clientOf(home.baseUrl).pages({ path: { id: 1 } }))).toEqual([1, 2])
    expect(JSON.stringify([other.requests, home.requests[1]])).not.toContain('secret')
  })

  it.each(['/relative', 'file:///a', 'http://ada:secret@127.0.0.1/'])(
    'is not reached by the url %s',
    async (url) => {
      const error = await failureOf(clientOf((await serve()).baseUrl).read({ url }))
      expect(error.code).toBe('INVALID_REQUEST')
      expect(error.message).not.toContain('secret')
    },
  )
})
