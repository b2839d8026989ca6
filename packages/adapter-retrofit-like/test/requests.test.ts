import { jsonConverter } from '@rxstash/converter-json'
import fc from 'fast-check'
import { lastValueFrom } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { createClient, del, get, head, patch, post, put } from '../src/index.js'
import { answer, failureOf, serve } from './server.js'

it('sends each method', async () => {
  const { baseUrl, requests } = await serve()
  for (const start of [get, post, put, patch, del, head]) {
    await lastValueFrom(createClient({ baseUrl }, { call: start('/') }).call())
  }
  expect(requests.map(({ method }) => method)).toEqual(['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD'])
})

describe('paths', () => {
  it.each([
    ['/v3', '/users', '/v3/users'],
    ['/v3/', '/users', '/v3/users'],
    ['/v3', 'users/', '/v3/users/'],
    ['', '/users', '/users'],
    ['/v3/', '', '/v3/'],
    ['/data.json?v=2', '', '/data.json?v=2'],
    ['/v3?key=1', '/users:search?sort=name', '/v3/users:search?key=1&sort=name'],
  ])('joins the base %j and the template %j', async (base, template, url) => {
    const { baseUrl, requests } = await serve()
    await lastValueFrom(createClient({ baseUrl: baseUrl + base }, { call: get(template) }).call())
    expect(requests[0]?.url).toBe(url)
  })

  it.each([
    ['a/b', 'a%2Fb'],
    ['a?b', 'a%3Fb'],
    ['50%', '50%25'],
    ['%2e%2e', '%252e%252e'],
    ['../x', '..%2Fx'],
    ['é #\\', '%C3%A9%20%23%5C'],
    [0, '0'],
    [2n ** 64n, '18446744073709551616'],
  ])('encodes the value %s', async (id, encoded) => {
    const { baseUrl, requests } = await serve()
    await lastValueFrom(createClient({ baseUrl }, { call: get('/a/{id}/b') }).call({ path: { id } }))
    expect(requests[0]?.url).toBe(`/a/${encoded}/b`)
  })

  it.each(['..', '.', '', undefined, null, NaN, {}, '\ud800'])('refuses the value %j', async (id) => {
    const { baseUrl, requests } = await serve()
    const api = createClient({ baseUrl }, { remove: del('/repos/{id}') })
    const error = await failureOf(api.remove({ path: { id: id as string } }))
    expect(error.code).toBe('INVALID_REQUEST')
    expect(error.message).toContain('path.id')
    expect(requests).toEqual([])
  })

  it('delivers any text unchanged, in the path and in the query', async () => {
    const { baseUrl, requests } = await serve()
    const api = createClient({ baseUrl }, { call: get('/a/{text}/b').query<Record<string, string>>() })
    const texts = fc
      .oneof(fc.string(), fc.string({ unit: 'binary' }))
      .filter((text) => !/^\.{0,2}$/.test(text))
    for (const text of fc.sample(texts, { seed: 1, numRuns: 100 })) {
      await lastValueFrom(api.call({ path: { text }, query: { [text]: text } }))
      const url = new URL(requests.at(-1)?.url ?? '', baseUrl)
      expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', text, 'b'])
      expect([...url.searchParams]).toEqual([[text, text]])
    }
  })
})

describe('queries', () => {
  const search = get('/search?v=1').query<Record<string, never>>()

  it('repeats arrays, writes dates in ISO 8601 and leaves out undefined and null', async () => {
    const { baseUrl, requests } = await serve()
    const query = {
      tag: ['a', 'b&c'],
      none: [],
      at: new Date(0),
      u: undefined,
      n: null,
      z: 0,
      f: false,
      e: '',
    }
    await lastValueFrom(createClient({ baseUrl }, { search }).search({ query: query as never }))
    expect(requests[0]?.url).toBe(
      '/search?v=1&tag=a&tag=b%26c&at=1970-01-01T00%3A00%3A00.000Z&z=0&f=false&e=',
    )
  })

  it.each([
    [{ filter: { a: 1 } }, 'query.filter must be'],
    [{ at: new Date(NaN) }, 'query.at must be'],
    [new URLSearchParams('a=1'), 'query must be a plain object'],
  ])('refuses %o', async (query, message) => {
    const api = createClient({ baseUrl: (await serve()).baseUrl }, { search })
    expect((await failureOf(api.search({ query: query as never }))).message).toContain(message)
  })

  it('asks for what the arguments held when the call was made', async () => {
    const { baseUrl, requests } = await serve()
    const api = createClient({ baseUrl }, { call: post('/').query<{ page: number }>().body<object>() })
    const query = { page: 1 }
    const call = api.call({ query, body: query })
    query.page = 2
    await lastValueFrom(call)
    expect(requests).toMatchObject([{ url: '/?page=1', body: '{"page":1}' }])
  })
})

describe('headers', () => {
  it('lets the call override the endpoint, and the endpoint the client, in any case', async () => {
    const { baseUrl, requests } = await serve()
    const api = createClient(
      { baseUrl, headers: new Headers({ a: 'client', b: 'client', c: 'client', d: 'client' }) },
      { call: get('/').headers({ B: 'endpoint', c: 'endpoint' }) },
    )
    await lastValueFrom(api.call({ headers: { C: 3, D: undefined } }))
    await lastValueFrom(api.call())
    expect(requests[0]?.headers).toMatchObject({ a: 'client', b: 'endpoint', c: '3' })
    expect(requests[0]?.headers).not.toHaveProperty('d')
    expect(requests[1]?.headers).toMatchObject({ c: 'endpoint', d: 'client' })
  })

  it.each(['secret\r\nx: y', 'secret\n', 'secret\0', 'secret€'])(
    'refuses %j without quoting it',
    async (key) => {
      const { baseUrl, requests } = await serve()
      const error = await failureOf(createClient({ baseUrl }, { call: get('/') }).call({ headers: { key } }))
      expect(error.code).toBe('INVALID_REQUEST')
      expect(error.message).toContain('headers["key"]')
      expect(error.message).not.toContain('secret')
      expect(requests).toEqual([])
    },
  )

  it('sends through a custom fetch, whose changes do not reach the next call', async () => {
    const { baseUrl, requests } = await serve()
    let first = true
    const tracing = (url: string, init: RequestInit) => {
      if (first) Object.assign(init.headers as object, { trace: '1' })
      first = false
      return fetch(url, init)
    }
    const call = createClient({ baseUrl, fetch: tracing }, { call: get('/') }).call()
    await lastValueFrom(call)
    await lastValueFrom(call)
    expect(requests.map(({ headers }) => headers.trace)).toEqual(['1', undefined])
  })
})

describe('bodies', () => {
  const create = post('/').body<unknown>()

  it.each([{ at: new Date(0), gone: undefined, é: [1] }, 0, '', false, null])(
    'sends %j as JSON',
    async (body) => {
      const { baseUrl, requests } = await serve()
      await lastValueFrom(createClient({ baseUrl }, { create }).create({ body }))
      expect(requests).toMatchObject([
        { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } },
      ])
    },
  )

  it.each([1n, () => 1, new FormData(), new Uint8Array(1)])('refuses %o, which is not JSON', async (body) => {
    const { baseUrl, requests } = await serve()
    const error = await failureOf(createClient({ baseUrl }, { create }).create({ body }))
    expect(error.code).toBe('INVALID_REQUEST')
    expect(requests).toEqual([])
  })

  it('keeps the rules of the wire when a converter for JSON is listed', async () => {
    const { baseUrl, requests } = await serve(
      answer(Buffer.from('"é"', 'latin1'), 'application/json; charset=latin1'),
    )
    const api = createClient({ baseUrl, converters: [jsonConverter()] }, { create })
    expect(await lastValueFrom(api.create({ body: new Date(0) }))).toBe('é')
    expect(requests[0]?.body).toBe('"1970-01-01T00:00:00.000Z"')
  })

  it('uses the converter that Content-Type names, in both directions', async () => {
    const { baseUrl, requests } = await serve(answer('c,d', 'Text/CSV; charset=utf-8'))
    const csv = {
      id: 'csv',
      mediaType: 'text/csv',
      encode: (cells: string[]) => Buffer.from(cells.join(',')),
      decode: (bytes: Uint8Array) => Buffer.from(bytes).toString().split(','),
    }
    const endpoints = { create: create.headers({ 'content-type': 'text/csv' }) }
    const call = createClient({ baseUrl, converters: [csv] }, endpoints).create({ body: ['a', 'b'] })
    expect(await lastValueFrom(call)).toEqual(['c', 'd'])
    expect(requests[0]).toMatchObject({
      body: 'a,b',
      headers: { accept: 'text/csv, application/json, */*;q=0.1' },
    })

    const error = await failureOf(createClient({ baseUrl }, endpoints).create({ body: ['a'] }))
    expect(error.message).toContain('none of the converters')
  })
})

it.each([
  [{ params: {} }, 'no argument "params"'],
  [{ body: 1 }, 'a GET request cannot have a body'],
  ['ada', 'its argument must be an object'],
])('refuses the argument %j', async (args, message) => {
  const api = createClient({ baseUrl: (await serve()).baseUrl }, { call: get('/') })
  expect((await failureOf(api.call(args as never))).message).toContain(message)
})
