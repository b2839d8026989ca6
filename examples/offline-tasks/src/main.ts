// Edits tasks without a network, restarts, and syncs once the server is back.
//
//   node examples/offline-tasks/dist/main.js
import { createClient, get, post, put } from '@rxstash/adapter-retrofit-like'
import { localFileCache } from '@rxstash/store-fs'
import { syncAll, syncedCollection, type SyncedCollection } from '@rxstash/sync'
import { firstValueFrom, lastValueFrom } from 'rxjs'
import { startServer, type Task } from './server.js'

const server = await startServer()
const api = createClient(
  { baseUrl: server.url },
  {
    list: get('/tasks').returns<Task[]>(),
    create: post('/tasks').body<Task>().returns<Task>(),
    save: put('/tasks/{id}').body<Task>().returns<Task>(),
  },
)
const cache = localFileCache({ app: 'rxstash-offline-tasks-example' })

function openTasks(): SyncedCollection<Task> {
  return syncedCollection<Task>(cache.group('tasks'), {
    id: (task) => task.id,
    offline: 'queue',
    remote: {
      getAll: () => api.list(),
      insert: (body, { idempotencyKey }) =>
        api.create({ body, headers: { 'idempotency-key': idempotencyKey } }),
      update: (body, { idempotencyKey }) =>
        api.save({ path: { id: body.id }, body, headers: { 'idempotency-key': idempotencyKey } }),
    },
  })
}

async function show(heading: string, tasks: SyncedCollection<Task>): Promise<void> {
  const items = await firstValueFrom(tasks.observeAll())
  const { pending, refused } = await firstValueFrom(tasks.observeStatus())
  console.log(`${heading}, with ${pending.length} edits unsent:`)
  for (const { id, title, done } of items)
    console.log(`  [${done ? 'x' : ' '}] ${JSON.stringify(title)} (${id})`)
  for (const { edit, error } of refused) console.log(`  Refused ${edit.id}: ${JSON.stringify(error.body)}`)
}

// The server starts empty on each run, so the client does too.
await cache.evictAll()

server.reachable = false
let tasks = openTasks()
const milk = await tasks.insert({ id: 'draft-1', title: 'Buy milk', done: false })
await tasks.update({ ...milk, done: true })
await tasks.insert({ id: 'draft-2', title: '', done: false })
await show('Offline', tasks)

await tasks.close()
tasks = openTasks()
await show('Reopened', tasks)

server.reachable = true
await lastValueFrom(syncAll([tasks]))
await show('Synced', tasks)

await tasks.close()
server.close()
