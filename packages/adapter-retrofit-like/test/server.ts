import { once } from 'node:events'
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { lastValueFrom, type Observable, toArray } from 'rxjs'
import { onTestFinished } from 'vitest'

export interface Received {
  method: string
  url: string
  headers: IncomingHttpHeaders
  body: string
  bytes: Buffer
}

export type Respond = (response: ServerResponse, request: Received) => unknown

/** Starts a loopback server that lasts for one test and records its requests. */
export async function serve(respond: Respond = answer('{}')) {
  const requests: Received[] = []
  const server = createServer((request, response) => {
    const { method = '', url = '', headers } = request
    void buffer(request).then(
      (body) => {
        const received = { method, url, headers, body: body.toString(), bytes: body }
        requests.push(received)
        respond(response, received)
      },
      () => undefined,
    )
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

/** Answers each request with the next of `responses`, and any further ones with the last. */
export function inSequence(...responses: Respond[]): Respond {
  let count = 0
  return (response, request) => responses[Math.min(count++, responses.length - 1)]?.(response, request)
}

export function status(code: number, headers: Record<string, string> = {}): Respond {
  return (response) => response.writeHead(code, headers).end()
}

/** Everything that a call emits. */
export function valuesOf<T>(call: Observable<T>) {
  return lastValueFrom(call.pipe(toArray()))
}
