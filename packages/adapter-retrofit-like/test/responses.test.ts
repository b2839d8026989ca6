import { inspect } from 'node:util'
import { RxstashError } from '@rxstash/core'
import { lastValueFrom, toArray } from 'rxjs'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { createClient, DecodingError, get, HttpError, NetworkError, ValidationError } from '../src/index.js'
import { answer, failureOf, serve } from './server.js'

async function callTo(respond: Parameters<typeof serve>[0], endpoint = get('/')) {
  return createClient({ baseUrl: (await serve(respond)).baseUrl }, { endpoint }).endpoint()
}

describe('decoding', () => {
  const json = 'application/json'
  const latin1 = (text: string) => Buffer.from(text, 'latin1')

  it.each([
    ['a 204', answer('', '', 204), undefined],
    ['an empty 200', answer(''), undefined],
    ['null', answer('null'), null],
    ['JSON after a byte-order mark', answer('\ufeff{"é":1}'), { é: 1 }],
    ['UTF-16', answer(Buffer.from('\ufeff["é"]', 'utf16le')), ['é']],
    ['big-endian UTF-16', answer(Buffer.from('\ufeff["é"]', 'utf16le').swap16()), ['é']],
    ['JSON in ISO 8859-1', answer(latin1('["é"]'), `${json}; charset=iso-8859-1`), ['é']],
    ['text in windows-1252', answer(latin1('é\x80'), 'text/plain;Charset="Windows-1252"'), 'é€'],
    ['a +json type', answer('[1]', 'application/vnd.api+json'), [1]],
    ['JSON without a media type', answer('[1]', ''), [1]],
    ['JSON labelled as text', answer('{"a":1}', 'text/plain'), { a: 1 }],
    ['text that looks like a number', answer('42', 'text/plain'), '42'],
    ['text that starts like JSON', answer('[info] up', 'text/plain'), '[info] up'],
  ])('reads %s', async (_, respond, value) => {
    expect(await lastValueFrom((await callTo(respond)).pipe(toArray()))).toStrictEqual([value])
  })

  it('joins thousands of chunks that split characters', async () => {
    const text = 'é😀'.repeat(500)
    const call = await callTo(async (response) => {
      for (const byte of Buffer.from(JSON.stringify(text))) {
        await new Promise((resolve) => response.write(Uint8Array.of(byte), () => setImmediate(resolve)))
      }
      response.end()
    })
    expect(await lastValueFrom(call)).toBe(text)
  })

  it.each([
    ['an HTML page', answer('<p>secret</p>', 'text/html; charset=utf-8'), '200 (text/html), but JSON was'],
    ['malformed JSON', answer('secret'), '200 (application/json), but the body is not valid JSON'],
    ['malformed UTF-8', answer(latin1('"é"')), 'not text in its charset'],
    ['an unknown charset', answer('1', `${json}; charset=klingon`), 'not text in its charset'],
  ])('refuses %s without quoting it', async (_, respond, message) => {
    const error = await failureOf(await callTo(respond))
    expect(error).toBeInstanceOf(DecodingError)
    expect(error).toMatchObject({ code: 'UNDECODABLE_RESPONSE', status: 200 })
    expect(error.message).toContain(message)
    expect(inspect(error)).not.toContain('secret')
  })

  it.each([
    ['json', [1]],
    ['text', '[1]'],
    ['bytes', Uint8Array.of(91, 49, 93)],
  ] as const)('reads any media type as %s on request', async (format, value) => {
    const call = await callTo(answer('[1]', 'text/html'), get('/').decodeAs(format))
    expect(await lastValueFrom(call)).toEqual(value)
  })
})

describe('a status outside 2xx', () => {
  it.each([
    [404, 'application/problem+json', '{"title":"gone"}', { title: 'gone' }],
    [502, 'text/html', '<h1>Bad gateway</h1>', '<h1>Bad gateway</h1>'],
    [500, 'application/json', '{"cut', '{"cut'],
    [304, 'application/json', '', undefined],
  ])('is an HttpError: %i %s', async (status, type, text, body) => {
    const error = await failureOf(await callTo(answer(text, type, status)))
    expect(error).toBeInstanceOf(HttpError)
    expect(error).toBeInstanceOf(RxstashError)
    expect(error).toMatchObject({ code: 'HTTP_STATUS', status, body })
    expect(error.message).toContain(`${status} (${type})`)
    expect((error as HttpError).headers.get('content-type')).toBe(type)
  })

  it('keeps the values of the request out of the error', async () => {
    const { baseUrl } = await serve(answer('', '', 401))
    const api = createClient(
      { baseUrl: `${baseUrl}/secret?key=secret`, headers: { authorization: 'secret' } },
      { user: get('/users/{login}?a=secret').query<{ b: string }>() },
    )
    const error = await failureOf(api.user({ path: { login: 'secret' }, query: { b: 'secret' } }))
    expect(error.message).toBe(`GET /users/{login} at ${baseUrl} answered 401.`)
    expect(inspect(error)).not.toContain('secret')
  })
})

describe('a broken connection', () => {
  const cutOff = (status: number) =>
    callTo((response) =>
      response.writeHead(status, { 'content-length': 9 }).write('12', () => response.destroy()),
    )

  it('is a NetworkError before the headers', async () => {
    const error = await failureOf(await callTo((response) => response.destroy()))
    expect(error).toBeInstanceOf(NetworkError)
    expect(error).toMatchObject({ code: 'NETWORK_FAILED', cause: { name: 'TypeError' } })
    expect(error.message).toMatch(/\((UND_ERR_SOCKET|ECONNRESET)\)/)
  })

  it('is a NetworkError within the body, even if the part is valid JSON', async () => {
    expect(await failureOf(await cutOff(200))).toBeInstanceOf(NetworkError)
  })

  it('does not hide a failing status', async () => {
    expect(await failureOf(await cutOff(503))).toMatchObject({
      status: 503,
      cause: { code: 'NETWORK_FAILED' },
    })
  })
})

describe('schemas', () => {
  it("emits the schema's output, also from an asynchronous one", async () => {
    const schema = z.string().transform((text) => Promise.resolve(new Date(text)))
    const call = await callTo(answer('"1970-01-01"'), get('/').returns(schema))
    expect(await lastValueFrom(call)).toEqual(new Date(0))
  })

  it.each([z.array(z.object({ id: z.number() })), v.array(v.object({ id: v.number() }))])(
    'names the place of a mismatch, not its value (%#)',
    async (schema) => {
      const error = await failureOf(await callTo(answer('[{"id":"secret"}]'), get('/').returns(schema)))
      expect(error).toBeInstanceOf(ValidationError)
      expect(error).toMatchObject({ code: 'INVALID_RESPONSE', issues: { length: 1 } })
      expect(error.message).toMatch(/fails its schema at body\[0\]\.id\.$/)
    },
  )

  it('checks an empty body too', async () => {
    const call = await callTo(answer(''), get('/').returns(z.object({})))
    expect(await failureOf(call)).toBeInstanceOf(ValidationError)
  })

  it('reports a schema that throws', async () => {
    const schema = v.pipe(v.string(), v.transform(BigInt))
    const error = await failureOf(await callTo(answer('"x"'), get('/').returns(schema)))
    expect(error).toMatchObject({ code: 'INVALID_RESPONSE', cause: { name: 'SyntaxError' } })
  })
})
