import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { firstValueFrom, take, tap } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { createClient, get, ndjson, post, serverSentEvents } from '../src/index.js'
import { answer, failureOf, inSequence, type Respond, serve, status, valuesOf } from './server.js'

const TYPE = 'text/event-stream'
const events = serverSentEvents({ reconnectDelay: 0, maxReconnects: 2 })
const endpoints = {
  lines: get('/').stream(ndjson()),
  numbers: get('/').stream(ndjson()).returns(z.number()),
  events: get('/').stream(events),
  posted: post('/').stream(events),
  json: get('/').stream(serverSentEvents({ json: z.object({ a: z.number() }) })),
}

async function start(...responses: Respond[]) {
  const { baseUrl, requests } = await serve(inSequence(...responses))
  return { api: createClient({ baseUrl, retry: { delay: 0 }, maxResponseSize: '1kb' }, endpoints), requests }
}

const byteByByte =
  (text: string): Respond =>
  async (response) => {
    response.writeHead(200, { 'content-type': TYPE })
    for (const byte of Buffer.from(text)) {
      response.write(Buffer.of(byte))
      await setTimeout(1)
    }
    response.end()
  }

/** Sends `text` and keeps the connection open, until `cut` breaks it. */
function open(text: string) {
  let current: Parameters<Respond>[0]
  const respond: Respond = (response) =>
    (current = response).writeHead(200, { 'content-type': TYPE }).write(text)
  return { respond, cut: () => current.destroy(), closed: () => once(current, 'close') }
}

describe('NDJSON', () => {
  it('joins characters and lines that chunks split', async () => {
    const { api } = await start(byteByByte('\ufeff"é😀"\r\n\n{"a":1}\nnull'))
    expect(await valuesOf(api.lines())).toEqual(['é😀', { a: 1 }, null])
  })

  it.each([
    ['1\n{"secret', 'UNDECODABLE_RESPONSE'],
    ['1\n"secret"\n2\n', 'INVALID_RESPONSE'],
  ])('emits the lines before a bad one in %j', async (text, code) => {
    const { api } = await start(answer(text))
    const seen: number[] = []
    const error = await failureOf(api.numbers().pipe(tap((value) => seen.push(value))))
    expect([seen, error.code]).toEqual([[1], code])
    expect(error.message).not.toContain('secret')
  })
})

it('keeps the total time-out for the retry of a stream that opened and broke', async () => {
  const { respond, cut } = open(' ')
  const { api } = await start(respond, () => undefined)
  const call = api.lines.progress({ timeout: 500 }).pipe(tap(cut))
  expect(await failureOf(call)).toMatchObject({ code: 'REQUEST_TIMED_OUT', scope: 'total' })
})

describe('server-sent events', () => {
  it('are read across any split', async () => {
    const { api } = await start(
      byteByByte(': hi\r\nevent: a\r\nid: 1\r\ndata: é\r\ndata: 😀\r\n\r\ndata: 2\r\r: bye'),
    )
    expect(await valuesOf(api.posted())).toEqual([
      { event: 'a', id: '1', data: 'é\n😀' },
      { event: 'message', id: '1', data: '2' },
    ])
  })

  it('resume from the last whole event, after a break or an end, until 204', async () => {
    const { respond, cut } = open('id: €\ndata: a\n\nid: lost\ndata: half')
    const { api, requests } = await start(
      respond,
      status(503),
      answer('id: 2\ndata: b\n\n', TYPE),
      status(204),
    )
    const received = await valuesOf(api.events({ retry: false }).pipe(tap(cut)))
    expect(received.map(({ data }) => data)).toEqual(['a', 'b'])
    const ids = requests.map(({ headers }) =>
      Buffer.from(String(headers['last-event-id'] ?? ''), 'latin1').toString(),
    )
    expect(ids).toEqual(['', '€', '€', '2'])
  })

  it.each([
    [503, 4],
    [403, 2],
  ])('stop reconnecting after %i, at %i requests', async (code, count) => {
    const { api, requests } = await start(answer('id: 1\ndata: a\n\n', TYPE), status(code))
    expect(await failureOf(api.events({ retry: false }))).toMatchObject({ status: code })
    expect(requests).toHaveLength(count)
  })

  it.each(['data: cut', 'data: cut\n'])('do not pass for complete when they end in %j', async (rest) => {
    const { api } = await start(answer(`data: a\n\n${rest}`, TYPE))
    const seen: string[] = []
    const error = await failureOf(api.posted().pipe(tap(({ data }) => seen.push(data))))
    expect([seen, error.code]).toEqual([['a'], 'NETWORK_FAILED'])
  })

  it('resume after ending inside an event', async () => {
    const { api, requests } = await start(answer('id: 1\ndata: a\n\nid: 2\ndata: cut', TYPE), status(204))
    expect(await valuesOf(api.events())).toHaveLength(1)
    expect(requests[1]?.headers['last-event-id']).toBe('1')
  })

  it('may hold checked JSON', async () => {
    const { api } = await start(answer('data: {"a":1}\n\n', TYPE), answer('data: {}\n\n', TYPE))
    expect(await valuesOf(api.json())).toMatchObject([{ data: { a: 1 } }])
    expect((await failureOf(api.json())).code).toBe('INVALID_RESPONSE')
  })

  it('refuse another media type', async () => {
    const { api } = await start(answer('<p>', 'text/html'))
    expect((await failureOf(api.events())).message).toContain('200 (text/html)')
  })
})

describe.each([
  ['lines', '1\n', '1'],
  ['events', 'data: 1\n\n', 'data: 1\n'],
] as const)('a stream of %s', (name, whole, part) => {
  const call = (api: Awaited<ReturnType<typeof start>>['api']) => (api[name] as typeof api.lines)()

  it('is retried before its first value, and not replayed after it', async () => {
    const { respond, cut } = open(whole)
    const { api, requests } = await start(status(503), respond)
    expect((await failureOf(call(api).pipe(tap(cut)))).code).toBe('NETWORK_FAILED')
    expect(requests).toHaveLength(2)
  })

  it('limits each value, not their sum', async () => {
    const { api } = await start(answer(whole.repeat(2000), TYPE), open(part.repeat(2000)).respond)
    expect(await valuesOf(call(api))).toHaveLength(2000)
    expect((await failureOf(call(api))).code).toBe('RESPONSE_TOO_LARGE')
  })

  it('closes its connection on unsubscribing', async () => {
    const { respond, closed } = open(whole.repeat(3))
    const { api } = await start(respond)
    expect(await valuesOf(call(api).pipe(take(2)))).toHaveLength(2)
    await closed()
  })

  it('may be quiet for longer than its time-out once it is open', async () => {
    const body = new ReadableStream({
      pull: async (stream) => stream.enqueue(await setTimeout(60, Buffer.from(whole))),
    })
    // The headers must beat the time-out on any machine, so they do not cross a socket.
    const fetch = () => Promise.resolve(new Response(body, { headers: { 'content-type': TYPE } }))
    const api = createClient(
      { baseUrl: 'http://127.0.0.1', fetch, timeout: { attempt: 20, total: 20 } },
      endpoints,
    )
    expect(await firstValueFrom(call(api))).toBeDefined()
  })
})
