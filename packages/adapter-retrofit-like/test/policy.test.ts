import { once } from 'node:events'
import { lastValueFrom, map, of, throwError } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { createClient, get, HttpError, type Interceptor, post, TimeoutError } from '../src/index.js'
import { retryDelay } from '../src/policy/retry-delay.js'
import { DEFAULT_RULES } from '../src/policy/retry-options.js'
import { answer, failureOf, inSequence, type Respond, serve, status } from './server.js'

const endpoints = { read: get('/'), create: post('/') }
const hang = () => undefined
const busy = (headers = {}) => new HttpError('GET /', { status: 503, headers: new Headers(headers), body: 0 })

describe('retry', () => {
  it('outlasts a broken connection and a 503, but not a 404', async () => {
    const reset: Respond = (response) => response.destroy()
    const { baseUrl, requests } = await serve(inSequence(reset, status(503), answer('1'), status(404)))
    const api = createClient({ baseUrl, retry: { delay: 0 } }, endpoints)
    expect(await lastValueFrom(api.read())).toBe(1)
    expect(await failureOf(api.read())).toMatchObject({ status: 404 })
    expect(requests).toHaveLength(4)
  })

  it.each([
    ['read', undefined, 3],
    ['read', false, 1],
    ['read', 4, 5],
    ['twice', undefined, 2],
    ['create', undefined, 1],
    ['create', { methods: ['POST'] }, 3],
  ] as const)('of %s with %j makes %i attempts', async (name, retry, attempts) => {
    const { baseUrl, requests } = await serve(status(500))
    const api = createClient({ baseUrl, retry: { delay: 0 } }, { ...endpoints, twice: get('/').retry(1) })
    expect(await failureOf(api[name]({ retry }))).toMatchObject({ status: 500 })
    expect(requests).toHaveLength(attempts)
  })

  it('doubles the wait up to maxDelay, less the jitter', () => {
    const rules = { ...DEFAULT_RULES, limit: 4, maxDelay: 1000, jitter: false }
    expect([1, 2, 3, 4, 5].map((count) => retryDelay(busy(), count, rules))).toEqual([
      300,
      600,
      1000,
      1000,
      undefined,
    ])
    const waits = Array.from({ length: 50 }, () => retryDelay(busy(), 1, { ...rules, jitter: true }) ?? 0)
    expect(new Set(waits).size).toBeGreaterThan(1)
    expect(waits.filter((ms) => ms < 150 || ms > 300)).toEqual([])
  })

  it.each([
    ['7', 7000],
    ['Sun, 06 Nov 1994 08:49:37 GMT', 7000],
    ['Sun Nov  6 08:49:37 1994', 7000],
    ['Sun, 06 Nov 1994 08:00:00 GMT', 300],
    ['-5', 300],
    ['soon', 300],
    ['61', undefined],
  ])('reads Retry-After: %s', (value, ms) => {
    const error = busy({ 'retry-after': value, date: 'Sun, 06 Nov 1994 08:49:30 GMT' })
    expect(retryDelay(error, 1, { ...DEFAULT_RULES, limit: 1, jitter: false })).toBe(ms)
  })

  it('fails with the status when Retry-After passes the total time-out', async () => {
    const { baseUrl, requests } = await serve(status(429, { 'retry-after': '50' }))
    const api = createClient({ baseUrl, retry: 3, timeout: '40s' }, endpoints)
    expect(await failureOf(api.read())).toMatchObject({ status: 429 })
    expect(requests).toHaveLength(1)
  })
})

describe('a time-out', () => {
  it('covers the body, and closes the connection', async () => {
    let closed: Promise<unknown> | undefined
    const { baseUrl } = await serve((response) => {
      closed = once(response, 'close')
      response.write('[')
    })
    const error = await failureOf(createClient({ baseUrl, timeout: '200ms' }, endpoints).read())
    expect(error).toBeInstanceOf(TimeoutError)
    expect(error).toMatchObject({ scope: 'total', code: 'REQUEST_TIMED_OUT' })
    await closed
  })

  it('of an attempt is retried, until the total passes', async () => {
    const { baseUrl } = await serve(hang)
    const counted = vi.fn<Interceptor>((request, next) => next(request))
    const api = createClient(
      { baseUrl, timeout: { attempt: 10 }, retry: { delay: 0 }, interceptors: [counted] },
      endpoints,
    )
    expect(await failureOf(api.read())).toMatchObject({ scope: 'attempt' })
    expect(counted).toHaveBeenCalledTimes(3)
    expect(await failureOf(api.read({ retry: Infinity, timeout: 50 }))).toBeInstanceOf(TimeoutError)
  })

  it('may be longer than a timer can hold', async () => {
    const { baseUrl } = await serve((response) => setTimeout(() => response.end('1'), 20))
    expect(await lastValueFrom(createClient({ baseUrl, timeout: '90d' }, endpoints).read())).toBe(1)
  })
})

it('leaves no timer after unsubscribing or completing', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const api = createClient({ baseUrl: 'http://127.0.0.1', retry: 3, timeout: '1h' }, endpoints)
  const subscription = api.read({ interceptors: [() => throwError(busy)] }).subscribe()
  expect(vi.getTimerCount()).toBe(2)
  subscription.unsubscribe()
  api
    .read({ interceptors: [({ url }) => of({ url, status: 200, headers: new Headers(), body: 1 })] })
    .subscribe()
  expect(vi.getTimerCount()).toBe(0)
})

describe('interceptors', () => {
  const mark =
    (name: string): Interceptor =>
    (request, next) =>
      next({ ...request, headers: { ...request.headers, Trail: (request.headers.trail ?? '') + name } }).pipe(
        map((response) => ({ ...response, body: String(response.body) + name })),
      )

  it('nest: client, endpoint, call', async () => {
    const { baseUrl, requests } = await serve(answer('"-"'))
    const api = createClient(
      { baseUrl, interceptors: [mark('a'), mark('b')] },
      { read: get('/').interceptors([mark('c')]) },
    )
    expect(await lastValueFrom(api.read({ interceptors: [mark('d')] }))).toBe('-dcba')
    expect(requests[0]?.headers.trail).toBe('abcd')
  })

  it('cannot send a line break in a header, and its value is not quoted', async () => {
    const { baseUrl } = await serve()
    const error = await failureOf(
      createClient({ baseUrl }, endpoints).read({ interceptors: [mark('secret\nx')] }),
    )
    expect(error.code).toBe('INVALID_REQUEST')
    expect(error.message).not.toContain('secret')
  })
})

it.each([
  [{ retry: -1 }, 'retry must be'],
  [{ retry: { retries: 2 } }, 'no option "retries"'],
  [{ retry: { methods: ['post'] } }, 'retry.methods must be'],
  [{ timeout: 0 }, 'timeout must be more than 0'],
  [{ timeout: { attempt: '5 secs' } }, 'timeout.attempt must be'],
  [{ interceptors: [1] }, 'interceptors must be'],
])('refuses %j by name', async (options, message) => {
  const baseUrl = 'http://127.0.0.1'
  expect(() => createClient({ baseUrl, ...(options as object) }, {})).toThrow(message)
  expect((await failureOf(createClient({ baseUrl }, endpoints).read(options as object))).message).toContain(
    message,
  )
})
