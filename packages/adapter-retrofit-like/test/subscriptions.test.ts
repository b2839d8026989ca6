import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { lastValueFrom } from 'rxjs'
import { expect, it, vi } from 'vitest'
import { createClient, get } from '../src/index.js'
import { serve } from './server.js'

it('sends nothing until subscribed, then one request for each subscriber', async () => {
  const { baseUrl, requests } = await serve()
  const api = createClient({ baseUrl }, { idle: get('/idle'), used: get('/used') })
  api.idle()
  const call = api.used()
  const [first, second] = await Promise.all([lastValueFrom(call), lastValueFrom(call)])
  expect(requests.map(({ url }) => url)).toEqual(['/used', '/used'])
  expect(first).not.toBe(second)
})

it.each([
  ['before the headers arrive', undefined],
  ['while the body downloads', 200],
  ["while an error's body downloads", 500],
])('closes the connection when unsubscribed %s', async (_, status) => {
  const open: ServerResponse[] = []
  const { baseUrl } = await serve((response) => {
    if (status) response.writeHead(status).write('[1,')
    open.push(response)
  })
  const arrived: Response[] = []
  const watching = async (url: string, init: RequestInit) => (arrived[0] = await fetch(url, init))
  const notified = vi.fn()
  const subscription = createClient({ baseUrl, fetch: watching }, { call: get('/') })
    .call()
    .subscribe({ next: notified, error: notified, complete: notified })

  await vi.waitUntil(() => !status || arrived[0]?.bodyUsed, 10_000)
  const response = await vi.waitUntil(() => open[0], 10_000)
  subscription.unsubscribe()
  await once(response, 'close')
  expect(response.writableEnded).toBe(false)
  expect(notified).not.toHaveBeenCalled()
})
