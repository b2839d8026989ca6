// A synced collection on files, against a plain table that lives in the process and is handed from build to build.
import { jsonConverter } from '@rxstash/converter-json'
import { createCache } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { syncedCollection } from '@rxstash/sync'
import { firstValueFrom } from 'rxjs'

const [step, directory, given] = process.argv.slice(2)
const tables = JSON.parse(given)
const cache = createCache({ store: fsStore({ directory }), converter: jsonConverter() })
let takesWrites = true

function open(name, options) {
  const rows = tables[name]
  const write = (work) => async (row) => {
    if (!takesWrites) throw new TypeError('fetch failed')
    if (row.title === '') throw Object.assign(new Error('A title is required.'), { status: 422 })
    return work(row)
  }
  const put = (row) => (rows[row.id] = row)
  const remote = {
    getAll: async () => Object.values(rows),
    insert: write((row) => put({ ...row, id: Math.max(0, ...Object.keys(rows)) + 1, owner: 'ann' })),
    update: write(put),
    remove: write((id) => delete rows[id]),
  }
  const retry = { delay: '1h', maxDelay: '1h' }
  return syncedCollection(cache.group(name), {
    id: ({ id }) => id,
    offline: 'queue',
    remote,
    retry,
    ...options,
  })
}

const projects = open('projects')
const tasks = open('tasks', step === 'drain with references' ? { references: { projectId: projects } } : {})

if (step === 'fill') {
  await tasks.pull()
  await tasks.update({ id: 4, title: '' })
  await tasks.flush()

  takesWrites = false
  await projects.insert({ id: 'parent', title: 'a' })
  await tasks.insert({ id: 'new', title: 'a', projectId: 'parent' })
  await tasks.update({ id: 'new', title: 'b', projectId: 'parent' })
  await tasks.update({ id: 'new', title: 'b', projectId: 'parent', done: true })
  await tasks.update({ id: 1, title: 'mine' })
  await tasks.update({ id: 2, title: '' })
  await tasks.remove(3)
  await Promise.allSettled([projects.flush(), tasks.flush()])
  tables.tasks[1] = { ...tables.tasks[1], done: true }
  await tasks.pull()
} else {
  await tasks.flush()
  await projects.flush()
}

const { pending, refused } = await firstValueFrom(tasks.observeStatus())
const local = await firstValueFrom(tasks.observeAll())
console.log(JSON.stringify({ tables, local, pending, refused }))
await Promise.all([tasks.close(), projects.close()])
await cache.close()
