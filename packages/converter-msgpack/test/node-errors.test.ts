import { once } from 'node:events'
import { createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { describe, expect, onTestFinished, test } from 'vitest'

async function failedFetch(answer: string) {
  const server = createServer((socket) => socket.once('data', () => socket.end(answer)))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  const { port } = server.address() as { port: number }
  const [{ reason }] = (await Promise.allSettled([
    fetch(`http://127.0.0.1:${port}`),
  ])) as PromiseRejectedResult[]
  return reason
}

const described = (error) => [
  error instanceof Error,
  error.constructor.name,
  String(error),
  Object.getOwnPropertyNames(error)
    .sort()
    .map((name) => [name, error[name]]),
]

describe.each([
  ['richJsonConverter', richJsonConverter],
  ['msgpackConverter', msgpackConverter],
])('%s', (_, create) => {
  const converter = create()
  const roundTrip = (value) => converter.decode(converter.encode(value))

  test("keeps Node's AbortError, with its class and its cause", async () => {
    const results = await Promise.allSettled([
      setTimeout(1, 1, { signal: AbortSignal.abort(new URIError()) }),
    ])
    expect(results).toMatchObject([{ reason: { code: 'ABORT_ERR' } }])
    expect(isDeepStrictEqual(roundTrip(results), results)).toBe(true)
  })

  test.each([
    ['SocketError', ''],
    ['HTTPParserError', 'nonsense\r\n\r\n'],
  ])('keeps the %s behind a failed fetch, however often it is stored', async (name, answer) => {
    const error = await failedFetch(answer)
    expect(error.cause.constructor.name).toBe(name)
    expect(described(roundTrip(roundTrip(error)).cause)).toEqual(described(error.cause))
  })

  test("keeps the brands that undici's instanceof asks for, and refuses any other symbol", () => {
    const brand = Symbol.for('undici.error.UND_ERR_SOCKET')
    const error = Object.assign(new (class SocketError extends Error {})(), { [brand]: true })
    expect(roundTrip(roundTrip(error))[brand]).toBe(true)
    expect(() => converter.encode(Object.assign(error, { [Symbol('more')]: 1 }))).toThrow('would be lost')
  })

  test("knows Node's copy of an undici without brands by where the error was made", () => {
    const error = Object.assign(new (class SocketError extends Error {})('closed'), {
      code: 'UND_ERR_SOCKET',
    })
    expect(() => converter.encode(error)).toThrow('is an instance of SocketError. Register')
    error.stack = 'SocketError: closed\n    at Socket.onEnd (node:internal/deps/undici/undici:1:1)'
    expect(described(roundTrip(error))).toEqual(described(error))
  })

  test("refuses a program's own AbortError", () => {
    const error = Object.assign(new (class AbortError extends Error {})(), { code: 'ABORT_ERR' })
    expect(() => converter.encode(error)).toThrow('is an instance of AbortError. Register')
  })
})
