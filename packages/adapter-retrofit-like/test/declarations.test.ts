import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { lastValueFrom } from 'rxjs'
import { expect, it } from 'vitest'
import { createClient, get, head, post } from '../src/index.js'
import { serve } from './server.js'

const baseUrl = 'https://api.example'

function expectRefusal(declare: () => unknown, code: string, message: string) {
  expect(declare).toThrow(expect.objectContaining({ code }))
  expect(declare).toThrow(message)
  expect(declare).not.toThrow('secret')
}

it.each([
  ['/users/{login', 'stray brace'],
  ['/users/login}', 'stray brace'],
  ['/users/{}', 'bad name'],
  ['/users/{{a}}', 'stray brace'],
  ['/users/:login', 'write a parameter as {name}'],
  ['/users?key=secret&page={page}', '.query()'],
  ['/users#secret', 'percent-encode'],
  ['/a\\b', 'percent-encode'],
  ['../users', '.. segment'],
  ['/a/%2E%2e', '.. segment'],
  ['https://me:secret@api.example/users', 'baseUrl'],
  ['//api.example/users', 'baseUrl'],
])('refuses the template %s', (template, message) => {
  expectRefusal(() => get(template), 'INVALID_TEMPLATE', message)
})

it.each([
  [undefined, 'The options of createClient must be an object'],
  [{}, 'baseUrl must be an http or https URL'],
  [{ baseUrl: 'api.example' }, 'baseUrl must be an http or https URL'],
  [{ baseUrl: 'localhost:3000' }, 'baseUrl must be an http or https URL'],
  [{ baseUrl: '/api' }, 'baseUrl must be an http or https URL'],
  [{ baseUrl: 'https://me:secret@api.example' }, 'without a user or password'],
  [{ baseUrl: `${baseUrl}#secret` }, '#fragment'],
  [{ baseURL: baseUrl }, 'no option "baseURL"'],
  [{ baseUrl, headers: { key: 'secret\n' } }, 'headers["key"] must be'],
  [{ baseUrl, headers: { 'key: secret': '' } }, 'each name in headers'],
  [{ baseUrl, headers: { Host: 'other' } }, 'fetch controls it'],
  [{ baseUrl, headers: () => ({}) }, 'headers must be an object'],
  [{ baseUrl, fetch: null }, 'fetch must be a function'],
  [{ baseUrl, maxResponseSize: 'big' }, 'maxResponseSize must be bytes'],
  [{ baseUrl, converters: {} }, 'converters must be an array'],
  [{ baseUrl, converters: [() => 1] }, 'converters[0] must be'],
  [{ baseUrl, converters: [{ encode: String, decode: String }] }, 'converters[0].mediaType must be'],
])('refuses the options %j', (options, message) => {
  expectRefusal(() => createClient(options as never, {}), 'INVALID_OPTION', message)
})

it.each([
  ['The template of get() must be text', () => get(1 as never)],
  ['GET /a cannot have a body', () => get('/a').body()],
  ['HEAD /a cannot have a body', () => head('/a').body()],
  ['.returns() on GET /a must be a Standard Schema', () => get('/a').returns(undefined as never)],
  ['.body() on POST /a takes only a type', () => post('/a').body(...([{}] as unknown as []))],
  ['headers["key"] must be', () => get('/a').headers({ key: 'secret\r' })],
  ["must be 'json', 'text' or 'bytes'; got 'xml'", () => get('/a').decodeAs('xml' as never)],
  ['The endpoint "user" must be made by get()', () => createClient({ baseUrl }, { user: '/a' as never })],
  ['must be an object of endpoints', () => createClient({ baseUrl }, undefined as never)],
])('says: %s', (message, declare) => {
  expectRefusal(declare, 'INVALID_OPTION', message)
})

it('leaves an endpoint unchanged when another is built on it', async () => {
  const server = await serve()
  const plain = get('/')
  const api = createClient({ baseUrl: server.baseUrl }, { plain, admin: plain.headers({ role: 'admin' }) })
  await lastValueFrom(api.admin())
  await lastValueFrom(api.plain())
  expect(server.requests.map(({ headers }) => headers.role)).toEqual(['admin', undefined])
})

it('bundles for browsers, with no import from Node', async () => {
  const { metafile } = await build({
    entryPoints: [fileURLToPath(new URL('../src/index.ts', import.meta.url))],
    bundle: true,
    format: 'esm',
    platform: 'browser',
    packages: 'external',
    tsconfigRaw: {},
    metafile: true,
    write: false,
  })
  const imports = Object.values(metafile.outputs).flatMap((output) => output.imports.map(({ path }) => path))
  expect(new Set(imports)).toEqual(
    new Set(['@rxstash/core', '@rxstash/core/adapter', 'eventsource-parser', 'rxjs']),
  )
})
