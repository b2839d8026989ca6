// The whole data layer: a typed client, and a collection that IndexedDB keeps for every tab.
import { createClient, del, get, put } from '@rxstash/adapter-retrofit-like'
import { jsonConverter } from '@rxstash/converter-json'
import { createCache } from '@rxstash/core'
import { indexedDbStore } from '@rxstash/store-indexeddb'
import { syncedCollection, type SyncedCollection } from '@rxstash/sync'
import type { Observable } from 'rxjs'
import type { Task } from '../task.js'

const api = createClient(
  { baseUrl: '/api' },
  {
    list: get('/tasks').returns<Task[]>(),
    save: put('/tasks/{id}').body<Task>().returns<Task>(),
    remove: del('/tasks/{id}'),
  },
)

const save = (body: Task, { idempotencyKey }: { idempotencyKey: string }): Observable<Task> =>
  api.save({ path: { id: body.id }, body, headers: { 'idempotency-key': idempotencyKey } })

const cache = createCache({ store: indexedDbStore({ name: 'browser-tasks' }), converter: jsonConverter() })

export const tasks: SyncedCollection<Task> = syncedCollection<Task>(cache.group('tasks'), {
  id: (task) => task.id,
  offline: 'queue',
  remote: {
    getAll: () => api.list(),
    insert: save,
    update: save,
    remove: (id, { idempotencyKey }) =>
      api.remove({ path: { id }, headers: { 'idempotency-key': idempotencyKey } }),
  },
})
