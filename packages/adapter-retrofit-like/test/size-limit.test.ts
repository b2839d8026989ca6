import type { ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { gzipSync } from 'node:zlib'
import { lastValueFrom } from 'rxjs'
import { expect, it } from 'vitest'
import { createClient, get, head } from '../src/index.js'
import { answer, failureOf, serve } from './server.js'

const MIB = 2 ** 20
const endpoints = { call: get('/'), probe: head('/') }

/** Sends 1 GiB, and resolves to whether the client took all of it. */
function flood(response: ServerResponse) {
  const chunks = new Array<Buffer>(1024).fill(Buffer.alloc(MIB, ' '))
  return pipeline(Readable.from(chunks), response).then(
    () => true,
    () => false,
  )
}

it('takes a body of exactly the limit, and refuses one byte more', async () => {
  const { baseUrl } = await serve(answer('"12345678"'))
  const call = (maxResponseSize: number) => createClient({ baseUrl, maxResponseSize }, endpoints).call()
  expect(await lastValueFrom(call(10))).toBe('12345678')
  expect((await failureOf(call(9))).code).toBe('RESPONSE_TOO_LARGE')
})

it('refuses an announced length over 256 MiB without waiting for the body, except on HEAD', async () => {
  const { baseUrl } = await serve((response) =>
    response.setHeader('content-length', 256 * MIB + 1).flushHeaders(),
  )
  const api = createClient({ baseUrl }, endpoints)
  expect((await failureOf(api.call())).message).toContain('maxResponseSize (268,435,456 bytes)')
  expect(await lastValueFrom(api.probe())).toBeUndefined()
})

it.each([
  [200, { code: 'RESPONSE_TOO_LARGE' }],
  [500, { status: 500, body: undefined, cause: { code: 'RESPONSE_TOO_LARGE' } }],
])('hangs up on a %i body that goes on and on', async (status, expected) => {
  let tookAll: Promise<boolean> | undefined
  const { baseUrl } = await serve((response) => (tookAll = flood(response.writeHead(status))))
  const api = createClient({ baseUrl, maxResponseSize: '1mb' }, endpoints)
  expect(await failureOf(api.call())).toMatchObject(expected)
  expect(await tookAll).toBe(false)
})

it('counts bytes after decompression, and never holds the whole of them', async () => {
  const gibibyte = Buffer.concat(new Array<Buffer>(1024).fill(gzipSync(Buffer.alloc(MIB))))
  const { baseUrl } = await serve((response) => response.setHeader('content-encoding', 'gzip').end(gibibyte))
  const peakKib = process.resourceUsage().maxRSS
  const error = await failureOf(createClient({ baseUrl, maxResponseSize: '4mb' }, endpoints).call())
  expect(error.code).toBe('RESPONSE_TOO_LARGE')
  expect(process.resourceUsage().maxRSS - peakKib).toBeLessThan(256 * 1024)
})
