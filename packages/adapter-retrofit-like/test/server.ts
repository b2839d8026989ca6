import { once } from 'node:events'
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { lastValueFrom, type Observable } from 'rxjs'
import { onTestFinished } from 'vitest'

export interface Received {
  method: string
  url: string
  headers: IncomingHttpHeaders
  body: string
}

type Respond = (response: ServerResponse, request: Received) => unknown

/** Starts a loopback server that lasts for one test and records its requests. */
export async function serve(respond: Respond = answer('{}')) {
  const requests: Received[] = []
  const server = createServer((request, response) => {
    const { method = '', url = '', headers } = request
    void buffer(request).then((body) => {
      const received = { method, url, headers, body: body.toString() }
      requests.push(received)
      respond(response, received)
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  return { baseUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests }
}

export function answer(body: string | Uint8Array, type = 'application/json', status = 200): Respond {
  return (response) => response.writeHead(status, type ? { 'content-type': type } : {}).end(body)
}

/** The error that a call ends with. */
export async function failureOf(call: Observable<unknown>) {
  return lastValueFrom(call).then(
    () => Promise.reject(new Error('The call succeeded.')),
    (error: unknown) => error as Error & { code: string },
  )
}
