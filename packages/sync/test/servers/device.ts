import { createClient, del, get, patch, post, put } from '@rxstash/adapter-retrofit-like'
import { memoryStore } from '@rxstash/core'
import { map } from 'rxjs'
import { openCache } from '../../../../test/support/stores.js'
import { collection } from '../support.js'

const changesOf = (item, base) =>
  Object.fromEntries(Object.entries(item).filter(([name, value]) => value !== base[name]))

/** A client with its own store and network. It sends an update as `method`. */
export function device(server, method = 'PUT') {
  const store = memoryStore()
  const network = { online: true, losesAnswers: false }

  async function send(url, init) {
    if (!network.online) throw new TypeError('fetch failed')
    const response = await fetch(url, init)
    if (network.losesAnswers) throw new TypeError('fetch failed')
    return response
  }

  function remoteOf(table) {
    const row = `/${table}/{id}`
    const api = createClient(
      { baseUrl: server.url, fetch: send },
      {
        list: server.listing(table),
        read: get(row),
        create: post(`/${table}`).body(),
        PUT: put(row).body(),
        PATCH: patch(row).body(),
        remove: del(row),
      },
    )
    return {
      getAll: () => api.list().pipe(map(server.itemsOf)),
      getOne: (id) => api.read({ path: { id } }),
      insert: (item) => api.create({ body: { ...item, id: undefined } }),
      update: (item, { base }) =>
        api[method]({ path: { id: item.id }, body: method === 'PUT' ? item : changesOf(item, base) }),
      remove: (id) => api.remove({ path: { id } }),
    }
  }

  /** Starts the application on what the store holds. */
  function start() {
    const { cache } = openCache({ ...store })
    const projects = collection(cache.group('projects'), { remote: remoteOf('projects') })
    const references = { projectId: projects }
    return { projects, tasks: collection(cache.group('tasks'), { remote: remoteOf('tasks'), references }) }
  }
  return { network, start, ...start() }
}
