// Two servers of other people's making. Each assigns ids, adds `owner` to a new row, and refuses an empty title.
import { once } from 'node:events'
import { Unprocessable } from '@feathersjs/errors'
import { feathers } from '@feathersjs/feathers'
import { bodyParser, errorHandler, koa, rest } from '@feathersjs/koa'
import { MemoryService } from '@feathersjs/memory'
import { byCursor, byLink, get } from '@rxstash/adapter-retrofit-like'
import jsonServer from 'json-server'
import { onTestFinished } from 'vitest'

const TABLES = ['tasks', 'projects']
const REFUSAL = 'A title is required.'

async function urlOf(server) {
  if (!server.listening) await once(server, 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}

export async function startJsonServer() {
  const router = jsonServer.router(Object.fromEntries(TABLES.map((table) => [table, []])))
  const app = jsonServer.create().use(jsonServer.bodyParser)
  app.use(({ method, body }, response, next) => {
    if (body.title === '') return response.status(422).json({ message: REFUSAL })
    if (method === 'POST') body.owner = 'ann'
    next()
  })
  return {
    url: await urlOf(app.use(router).listen(0, '127.0.0.1')),
    rows: (table = 'tasks') => router.db.get(table).value(),
    listing: (table) => get(`/${table}?_page=1&_limit=2`).paginate(byLink()),
    itemsOf: (page) => page,
  }
}

export async function startFeathers() {
  const app = koa(feathers()).use(errorHandler()).use(bodyParser()).configure(rest())
  for (const table of TABLES) app.use(table, new MemoryService({ startId: 1, paginate: { default: 2 } }))
  function check({ method, data }) {
    if (data?.title === '') throw new Unprocessable(REFUSAL)
    if (method === 'create') data.owner = 'ann'
  }
  app.hooks({ before: { all: [check] } })
  const next = ({ skip, limit, total }) => skip + limit < total && skip + limit
  return {
    url: await urlOf(await app.listen(0, '127.0.0.1')),
    service: app.service('tasks'),
    rows: (table = 'tasks') => Object.values(app.service(table).store),
    listing: (table) => get(`/${table}`).paginate(byCursor({ param: '$skip', next })),
    itemsOf: (page) => page.data,
  }
}
