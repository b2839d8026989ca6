// Plain JavaScript, so that tests and the processes that they start can both import it.
import { createClient, del, get, post, put } from '@rxstash/adapter-retrofit-like'

/** The task server's API as the `remote` of a collection. */
export function taskRemote(baseUrl, client = 'test') {
  const api = createClient(
    { baseUrl, headers: { 'x-client': client } },
    {
      all: get('/tasks'),
      one: get('/tasks/{id}'),
      changes: get('/changes').query(),
      insert: post('/tasks').body(),
      update: put('/tasks/{id}').body(),
      remove: del('/tasks/{id}'),
    },
  )
  const keyed = ({ idempotencyKey }) => ({ 'idempotency-key': idempotencyKey })
  return {
    getAll: () => api.all(),
    getOne: (id) => api.one({ path: { id } }),
    changesSince: (cursor) => api.changes({ query: { cursor } }),
    insert: (task, context) => api.insert({ body: task, headers: keyed(context) }),
    update: (task, context) => api.update({ path: { id: task.id }, body: task, headers: keyed(context) }),
    remove: (id, context) => api.remove({ path: { id }, headers: keyed(context) }),
  }
}

/** Replays an edit on the server's task. It drops no duplicates, so that an edit merged twice shows twice. */
export function mergeTasks({ base, local, remote }) {
  if (!local || !remote) return undefined
  const added = local.marks.filter((mark) => !base?.marks.includes(mark))
  const title = local.title === base?.title ? remote.title : local.title
  return { ...remote, title, marks: [...remote.marks, ...added] }
}

/** The options of a queueing collection of tasks. */
export function taskOptions(baseUrl, client) {
  return {
    id: (task) => task.id,
    offline: 'queue',
    remote: taskRemote(baseUrl, client),
    resolveConflict: mergeTasks,
    retry: { delay: 10, maxDelay: 50 },
  }
}

export const newTask = (mark, title = mark) => ({ id: `draft-${mark}`, version: 0, title, marks: [mark] })

export const marked = (task, mark) => ({ ...task, marks: [...task.marks, mark] })
