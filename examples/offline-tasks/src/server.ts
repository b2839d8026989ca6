import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'

export interface Task {
  id: string
  title: string
  done: boolean
}

interface TaskServer {
  readonly url: string
  /** While this is false, every connection is cut. */
  reachable: boolean
  close(): void
}

/** Stands in for your API. It assigns ids, refuses an empty title, and applies each idempotency key once. */
export async function startServer(): Promise<TaskServer> {
  const tasks = new Map<string, Task>()
  const answers = new Map<unknown, Task>()

  async function answer(request: IncomingMessage): Promise<[status: number, body: unknown]> {
    if (request.method === 'GET') return [200, [...tasks.values()]]
    const task = (await json(request)) as Task
    const key = request.headers['idempotency-key']
    if (task.title === '') return [422, { reason: 'A task needs a title.' }]
    if (!answers.has(key)) {
      const saved = request.method === 'POST' ? { ...task, id: `task-${tasks.size + 1}` } : task
      tasks.set(saved.id, saved)
      answers.set(key, saved)
    }
    return [200, answers.get(key)]
  }

  const http = createServer((request, response) => {
    if (!server.reachable) response.destroy()
    else {
      answer(request).then(
        ([status, body]) => response.writeHead(status).end(JSON.stringify(body)),
        () => response.writeHead(400).end(),
      )
    }
  })
  await once(http.listen(0, '127.0.0.1'), 'listening')
  const server: TaskServer = {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}`,
    reachable: true,
    close: () => http.close().closeAllConnections(),
  }
  return server
}
