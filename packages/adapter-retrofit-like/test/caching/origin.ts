import { once } from 'node:events'
import { createServer } from 'node:http'
import { memoryStore } from '@rxstash/core'
import { onTestFinished, vi } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { cachingFetch } from '../../src/caching/caching-fetch.js'

export const FRESH = { 'cache-control': 'max-age=3600' }

/**
 * A server on loopback, and a cache in front of it. `answer` gets the request, its number from 1 and the
 * response. It returns `{ status, headers, body }`, or nothing if it responds itself. The default body is the number.
 */
export async function cachedOrigin(answer, { store = memoryStore(), cacheOptions = {}, ...options } = {}) {
  const requests = []
  const server = createServer(async (request, response) => {
    const count = requests.push(request)
    response.sendDate = false
    const reply = await answer(request, count, response)
    if (reply) response.writeHead(reply.status ?? 200, reply.headers).end(reply.body ?? String(count))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close().closeAllConnections()
  })
  const url = `http://127.0.0.1:${server.address().port}`
  const { cache, events } = openCache(store, cacheOptions)
  const fetch = cachingFetch(cache, options)
  const send = (init?, path = '/') => fetch(url + path, init)
  const text = async (init?, path?) => (await send(init, path)).text()
  return { url, requests, cache, events, fetch, send, text }
}

/** Moves the date for the rest of the test. */
export function skipSeconds(seconds: number) {
  vi.setSystemTime(Date.now() + seconds * 1000)
  onTestFinished(() => void vi.useRealTimers())
}
