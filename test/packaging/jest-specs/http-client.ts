import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { cachingFetch, createClient, get, ndjson, post } from '@rxstash/adapter-retrofit-like'
import { cacheToLocalFile } from '@rxstash/store-fs'
import { lastValueFrom, toArray } from 'rxjs'
import { newName, openCache, stores } from './support'

// jsdom has no fetch. This polyfill, which has no streams, installs itself only there.
const isPolyfilled = typeof fetch === 'undefined'
import 'whatwg-fetch'

const user = { name: 'Ada 🧮', repos: [{ id: 1 }] }
let requests
let baseUrl

const server = createServer(async (request, response) => {
  response
    .setHeader('access-control-allow-origin', '*')
    .setHeader('access-control-allow-headers', 'content-type')
  response.setHeader('content-type', 'application/json').setHeader('connection', 'close')
  if (request.method === 'OPTIONS') return response.end()
  requests.push(request.url)
  if (request.url === '/user') response.setHeader('cache-control', 'max-age=60').end(JSON.stringify(user))
  else if (request.url === '/lines') response.end('1\n"é"\n')
  else if (request.url === '/echo') response.end(JSON.stringify(await text(request)))
  else response.writeHead(404).end('{"reason":"gone"}')
})

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  baseUrl = `http://127.0.0.1:${server.address().port}`
})
beforeEach(() => void (requests = []))
afterAll(() => new Promise((resolve) => server.close(resolve)))

const connect = (options = {}) =>
  createClient(
    { baseUrl, ...options },
    {
      user: get('/user'),
      missing: get('/missing'),
      lines: get('/lines').stream(ndjson()),
      json: post('/echo').body(),
      raw: post('/echo').rawBody(),
      multipart: post('/echo').multipart(),
    },
  )

test('a cached call makes one request', async () => {
  const user$ = connect({ timeout: '5s', retry: 1 }).user().pipe(cacheToLocalFile(newName()))
  expect([await lastValueFrom(user$), await lastValueFrom(user$)]).toStrictEqual([user, user])
  expect(requests).toEqual(['/user'])
})

test('a failure has its status and body', async () => {
  await expect(lastValueFrom(connect().missing())).rejects.toMatchObject({
    status: 404,
    body: { reason: 'gone' },
  })
})

test('JSON, bytes and files are sent', async () => {
  const api = connect()
  expect(await lastValueFrom(api.json({ body: user }))).toBe(JSON.stringify(user))
  expect(await lastValueFrom(api.raw({ body: Buffer.from('Ada') }))).toBe('Ada')
  expect(await lastValueFrom(api.multipart({ body: { file: Buffer.from('Ada') } }))).toContain('\r\nAda\r\n')
})

test('a stream gives each line', async () => {
  expect(await lastValueFrom(connect().lines().pipe(toArray()))).toEqual([1, 'é'])
})

test('cachingFetch answers from the cache, or passes on a response that has no stream', async () => {
  const user$ = connect({ fetch: cachingFetch(openCache(stores.files(newName()))) }).user()
  expect([await lastValueFrom(user$), await lastValueFrom(user$)]).toStrictEqual([user, user])
  expect(requests).toHaveLength(isPolyfilled ? 2 : 1)
})
