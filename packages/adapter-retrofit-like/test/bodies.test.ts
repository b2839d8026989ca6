import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { lastValueFrom } from 'rxjs'
import { describe, expect, it, vi } from 'vitest'
import { z } from 'zod'
import { createClient, get, post, put, type Progress } from '../src/index.js'
import { answer, failureOf, inSequence, serve, status, valuesOf } from './server.js'

const endpoints = {
  form: post('/').form(),
  parts: post('/').multipart(),
  raw: put('/').rawBody(),
  read: get('/'),
}

async function start(...responses: Parameters<typeof inSequence>) {
  const { baseUrl, requests } = await serve(inSequence(...responses, answer('{}')))
  return { api: createClient({ baseUrl, retry: { delay: 0 } }, endpoints), requests, baseUrl }
}

it('sends a form', async () => {
  const { api, requests } = await start()
  await lastValueFrom(api.form({ body: { a: 'é &=+', b: [1, 2], c: undefined } }))
  expect(requests[0]?.headers['content-type']).toBe('application/x-www-form-urlencoded')
  expect([...new URLSearchParams(requests[0]?.body)].join('|')).toBe('a,é &=+|b,1|b,2')
})

it.each(['plain', 'with progress'])('sends multipart under its own boundary: %s', async (form) => {
  const { api, requests } = await start()
  const body = { note: '50%', file: new File(['hi'], 'a.txt'), bytes: new Uint8Array([0, 255]) }
  const args = { body, headers: { 'content-type': 'multipart/form-data' } }
  await lastValueFrom(form === 'plain' ? api.parts(args) : api.parts.progress(args))
  expect(requests[0]?.headers['content-type']).toContain(
    `boundary=${requests[0]?.body.split('\r\n')[0]?.slice(2)}`,
  )
  expect(requests[0]?.bytes.toString('latin1')).toMatch(
    /"note"\r\n\r\n50%.*filename="a.txt".*\r\nhi\r\n.*\0\xff/s,
  )
})

it.each(['msgpack', 'x-msgpack', 'vnd.msgpack', 'vnd.acme+msgpack'])(
  'speaks application/%s both ways',
  async (name) => {
    const type = `application/${name}`
    const { baseUrl } = await serve((response, request) => answer(request.bytes, type)(response, request))
    const echo = post('/').headers({ 'content-type': type }).body<unknown>()
    const api = createClient({ baseUrl, converters: [msgpackConverter()] }, { echo })
    const body = { at: new Date(5), list: [1, 'é'] }
    expect(await lastValueFrom(api.echo({ body }))).toEqual(body)
  },
)

describe('a raw body', () => {
  it.each([
    ['text', () => 'ab'],
    ['a view', () => Buffer.from('xabx').subarray(1, 3)],
    ['a blob', () => new Blob(['ab'])],
    ['a web stream', () => new Blob(['ab']).stream()],
    ['a Node stream', () => Readable.from(['a', '', Buffer.from('b')])],
  ])('may be %s', async (_name, make) => {
    const { api, requests } = await start()
    await lastValueFrom(api.raw({ body: make() }))
    expect(requests[0]?.body).toBe('ab')
  })

  it('is sent once if it is a stream', async () => {
    const { api, requests } = await start(status(503))
    const body = Readable.from(['ab'])
    expect(await failureOf(api.raw({ body }))).toMatchObject({ status: 503 })
    expect((await failureOf(api.raw({ body }))).message).toContain('already used')
    expect(requests).toHaveLength(1)
  })

  it('is retried if a function opens the stream', async () => {
    const { api, requests } = await start(status(503))
    await lastValueFrom(api.raw({ body: () => Readable.from(['ab']) }))
    expect(requests.map(({ body }) => body)).toEqual(['ab', 'ab'])
  })

  it('is not redirected if it is a stream', async () => {
    const { api, requests } = await start(status(307, { location: '/b' }))
    expect((await failureOf(api.raw({ body: Readable.from(['ab']) }))).code).toBe('REDIRECT_REFUSED')
    expect(requests).toHaveLength(1)
  })

  it('is released on unsubscribing, and half of it is not delivered', async () => {
    const { api, requests } = await start()
    const body = new Readable({ read: () => undefined })
    body.push('half')
    const subscription = api.raw({ body }).subscribe()
    await vi.waitUntil(() => body.readableLength === 0, 5000)
    subscription.unsubscribe()
    await vi.waitUntil(() => body.destroyed, 5000)
    await lastValueFrom(api.read())
    expect(requests.map(({ method }) => method)).toEqual(['GET'])
  })
})

describe('progress', () => {
  it('counts both bodies, then gives the response', async () => {
    const size = 300_000
    const { api, requests } = await start((response) => response.end(`"${'x'.repeat(size - 2)}"`))
    const events = await valuesOf(api.raw.progress({ body: new Uint8Array(size) }))
    for (const type of ['upload', 'download']) {
      const steps = events.filter((event): event is Progress => event.type === type)
      expect(steps.length).toBeGreaterThan(2)
      expect(steps.at(-1)).toEqual({ type, loaded: size, total: size })
    }
    expect(events.at(-1)).toMatchObject({ type: 'response', status: 200 })
    expect(requests[0]?.headers['content-length']).toBe(String(size))
  })

  it('has no total for a compressed body', async () => {
    const { api } = await start((response) =>
      response.setHeader('content-encoding', 'gzip').end(gzipSync('[1]')),
    )
    expect((await valuesOf(api.read.progress()))[0]).toEqual({
      type: 'download',
      loaded: 3,
      total: undefined,
    })
  })

  it('does not keep a body from being redirected', async () => {
    const { api, requests } = await start(status(307, { location: '/b' }))
    await lastValueFrom(api.raw.progress({ body: 'ab' }))
    expect(requests[1]).toMatchObject({ url: '/b', body: 'ab' })
  })
})

it('gives the full response, with the URL after redirects', async () => {
  const { api, baseUrl } = await start(status(302, { location: '/b' }))
  const response = await lastValueFrom(api.read.response())
  expect(response).toMatchObject({ status: 200, url: `${baseUrl}/b`, body: {} })
  expect(response.headers.get('content-type')).toBe('application/json')
})

it.each([get('/').errors<{ why: string }>(), get('/').errors(z.object({ why: z.string() }))])(
  'tells a declared error body from the page of a proxy',
  async (read) => {
    const { baseUrl } = await serve(
      inSequence(answer('{"why":"no"}', undefined, 422), answer('<p>', 'text/html', 502)),
    )
    const api = createClient({ baseUrl }, { read })
    const [declared, other] = [await failureOf(api.read()), await failureOf(api.read())]
    expect(api.read.isError(declared) && declared.body).toEqual({ why: 'no' })
    expect(api.read.isError(other)).toBe(false)
    expect(other).toMatchObject({ status: 502, body: '<p>' })
  },
)
