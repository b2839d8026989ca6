import type { IncomingMessage } from 'node:http'
import { text } from 'node:stream/consumers'
import type { Plugin } from 'vite'
import type { Task } from '../task.js'

type Answer = [status: number, body?: unknown]

const MAX_TITLE = 60

/** Stands in for your API, in memory. It applies each idempotency key once, and can be taken down. */
export function demoApi(): Plugin {
  const seeds = ['Take the API down', 'Edit this list, then reload', 'Bring the API back']
  const tasks = new Map(
    seeds.map((title, n): [string, Task] => [
      `seed-${n}`,
      { id: `seed-${n}`, title, done: false, createdAt: n },
    ]),
  )
  const answers = new Map<string, Answer>()
  let isUp = true

  function apply(method: string, id: string, task: unknown): Answer {
    if (method === 'DELETE') return [tasks.delete(id) ? 204 : 404]
    if (!isTask(task) || task.id !== id) return [400, { reason: 'This is not a task with that id.' }]
    if (task.title.length > MAX_TITLE)
      return [422, { reason: `A title has at most ${MAX_TITLE} characters.` }]
    tasks.set(id, task)
    return [200, task]
  }

  async function answer(request: IncomingMessage): Promise<Answer> {
    const { method = 'GET', url = '', headers } = request
    const body: unknown = JSON.parse((await text(request)) || 'null')
    if (url === '/switch') {
      if (method === 'PUT') isUp = body === true
      return [200, isUp]
    }
    if (!isUp) return [503]
    if (method === 'GET' && url === '/tasks') return [200, [...tasks.values()]]

    const id = /^\/tasks\/([\w-]+)$/.exec(url)?.[1]
    if (id === undefined || !['PUT', 'DELETE'].includes(method)) return [404]
    const key = headers['idempotency-key']
    if (typeof key !== 'string') return [400, { reason: 'An edit needs an Idempotency-Key.' }]
    const result = answers.get(key) ?? apply(method, id, body)
    console.log(`${method} ${id}: ${answers.has(key) ? 'seen before' : result[0]}`)
    answers.set(key, result)
    return result
  }

  return {
    name: 'demo-api',
    configurePreviewServer({ middlewares }) {
      middlewares.use('/api', (request, response) => {
        answer(request).then(
          ([status, body]) =>
            response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body)),
          () => response.writeHead(400).end(),
        )
      })
    },
  }
}

function isTask(value: unknown): value is Task {
  const { title, done, createdAt } = (value ?? {}) as Partial<Task>
  return typeof title === 'string' && typeof done === 'boolean' && typeof createdAt === 'number'
}
