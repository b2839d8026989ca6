// What a worker can be told to do. It uses the packages as any application would.
import { setTimeout as sleep } from 'node:timers/promises'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { cacheTo, createCache } from '@rxstash/core'
import { defer, firstValueFrom } from 'rxjs'

const stores = {
  files: async (options) => (await import('@rxstash/store-fs')).fsStore(options),
  'files-pooled': (options) => stores.files({ ...options, inline: false }),
  lmdb: async (options) => (await import('@rxstash/store-lmdb')).lmdbStore(options),
  'node-lmdb': async (options) => (await import('@rxstash/store-lmdb/node-lmdb')).lmdbStore(options),
  redis: async (options) => (await import('@rxstash/store-redis')).redisStore(options),
}

/** Every byte of a value follows from its id. A few are large enough to take another path to the disk. */
const bodyOf = (id) => `${id};`.repeat(id % 31 === 0 ? 60_000 : 1 + (id % 400))
const valueOf = (id) => ({ id, body: bodyOf(id) })
const idOf = (value) => (value === undefined ? null : value.body === bodyOf(value.id) ? value.id : 'torn')

export async function openCommands({ kind, options, faulty }) {
  const store = await stores[kind](options)
  // Each cache has its own store object, so that neither learns of the other's writes except as a stranger would.
  const open = (memory) =>
    createCache({ store: faulty ? withFaults(store) : { ...store }, converter: msgpackConverter(), memory })
  const [cache, tiered] = [open(false), open({})]
  const reported = []
  for (const { events$ } of [cache, tiered]) {
    events$.subscribe((event) => event.type === 'error' && reported.push(event.error.message))
  }
  const entryOf = (key, from = cache) => {
    const [group, name] = key.split('/')
    return from.group(group).value(name, { tags: [group], pinned: name === 'pinned' })
  }
  const tally = cache.value('tally', { pinned: true })
  const observed = {}
  const readAll = (keys, from) => Promise.all(keys.map(async (key) => idOf(await entryOf(key, from).get())))

  return {
    get: async ({ key }) => idOf(await entryOf(key).get()),
    set: ({ key, id }) => entryOf(key).set(valueOf(id)),
    evict: ({ key }) => entryOf(key).evict(),
    evictAll: ({ group }) => (group ? cache.group(group) : cache).evictAll(),
    evictTag: ({ group }) => cache.evictTag(group),
    async load({ key, id, ms, strategy, maxWait }, begun) {
      const source$ = defer(() => (begun(), sleep(ms, valueOf(id))))
      return idOf(await firstValueFrom(source$.pipe(cacheTo(entryOf(key), { strategy, maxWait }))))
    },
    async count({ caller }) {
      return (await tally.update((counts = {}) => ({ ...counts, [caller]: (counts[caller] ?? 0) + 1 })))[
        caller
      ]
    },
    tally: async () => (await tally.get()) ?? {},
    reopen: () => store.close(),
    prune: () => cache.prune(),
    reported: () => reported.splice(0),
    readAll: ({ keys }) => readAll(keys, cache),
    observe({ keys }) {
      for (const key of keys) {
        entryOf(key, tiered)
          .observe()
          .subscribe({
            next: (value) => (observed[key] = idOf(value)),
            error: () => (observed[key] = 'failed'),
          })
      }
    },
    /** What the observers last saw, and what the memory tier holds. */
    views: async ({ keys }) => [keys.map((key) => observed[key]), await readAll(keys, tiered)],
    usage: () => cache.usage(),
    async unpinnedBytes() {
      const victims = await store.space.victims(Number.MAX_SAFE_INTEGER, 0)
      return victims.reduce((sum, { size }) => sum + size, 0)
    },
    async storedKeys() {
      const keys = []
      for await (const key of store.list('')) keys.push(key)
      return keys
    },
  }
}

/** Miscounts and announces nothing, to show that the audits can fail. */
function withFaults(store) {
  const usage = () => ({ entries: 0, bytes: 0, pinnedBytes: 0 })
  const space = { usage, victims: () => [], touch() {} }
  return { ...store, space, watch: () => ({ live: true, close() {} }) }
}
