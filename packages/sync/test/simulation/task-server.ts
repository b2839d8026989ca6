import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { type Answer, type Task, TaskTable } from './task-table.js'

export interface Request {
  client: string
  method: string
  url: URL
  key: string | undefined
  body: Task | undefined
}

type Fate = 'deliver' | 'lose'

/** Decides what becomes of a message, and may take its time. */
type Link = (request: Request) => Fate | Promise<Fate>

function route(table: TaskTable, { method, url, key, body }: Request): Answer {
  const [, resource, id] = url.pathname.split('/').map(decodeURIComponent)
  if (resource === 'changes') return table.changesSince(Number(url.searchParams.get('cursor') ?? 0))
  if (method === 'GET') return id ? table.get(id) : { status: 200, body: table.all() }
  if (!key) return { status: 400 }
  return table.once(key, { method, id, body }, () => {
    if (method === 'POST') return table.insert(body!)
    return method === 'PUT' ? table.update(id!, body!) : table.remove(id!)
  })
}

async function read(message: IncomingMessage): Promise<Request> {
  return {
    client: String(message.headers['x-client']),
    method: message.method!,
    url: new URL(message.url!, 'http://127.0.0.1'),
    key: message.headers['idempotency-key'] as string | undefined,
    body: message.headers['content-type'] ? ((await json(message)) as Task) : undefined,
  }
}

/** Serves a table of tasks on loopback until the test ends. Replace `inbound` and `outbound` to spoil the network. */
export async function startTaskServer(table = new TaskTable()) {
  const requests: Request[] = []
  const network: { inbound: Link; outbound: Link } = { inbound: () => 'deliver', outbound: () => 'deliver' }

  async function exchange(message: IncomingMessage) {
    const request = await read(message)
    requests.push(request)
    if ((await network.inbound(request)) === 'lose') return undefined
    const answer = route(table, request)
    return (await network.outbound(request)) === 'lose' ? undefined : answer
  }

  const server = createServer((message, response) => {
    exchange(message).then(
      (answer) => {
        if (!answer) return response.destroy()
        response.writeHead(answer.status, { 'content-type': 'application/json' })
        return response.end(JSON.stringify(answer.body))
      },
      () => response.destroy(),
    )
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close().closeAllConnections()
  })

  /** Keeps back the next matching request (`inbound`) or its response (`outbound`) until it is released. */
  function hold(direction: keyof typeof network, matches: (request: Request) => boolean) {
    const before = network[direction]
    let release!: (fate: Fate) => void
    const released = new Promise<Fate>((resolve) => (release = resolve))
    const reached = new Promise<Request>((resolve) => {
      network[direction] = (request) => {
        if (!matches(request)) return before(request)
        network[direction] = before
        resolve(request)
        return released
      }
    })
    return { reached, release }
  }

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    table,
    network,
    hold,
    requests,
    writes: () => requests.filter(({ method }) => method !== 'GET'),
  }
}
