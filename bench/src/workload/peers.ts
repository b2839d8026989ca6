// Each peer has its default options, is called in its cheapest documented way, and gives a decoded object.
import { createRequire } from 'node:module'
import { QueryClient } from '@tanstack/query-core'
import { BentoCache, bentostore } from 'bentocache'
import { fileDriver } from 'bentocache/drivers/file'
import { redisDriver } from 'bentocache/drivers/redis'
import cacache from 'cacache'
import { Cacheable } from 'cacheable'
import { open } from 'lmdb'
import { createStorage } from 'unstorage'
import fsLite from 'unstorage/drivers/fs-lite'
import { atEnd, scratchDirectory } from '../harness/scope.js'
import { type Client, refuseLoad } from './clients.js'

/** cache-manager-fs-hash ships no types. */
interface FsHash {
  DiskStore: new (options: { path: string }) => { get: Client['hit']; set: Client['put'] }
}

function bentocache(driver: Parameters<ReturnType<typeof bentostore>['useL2Layer']>[0]): Client {
  const bento = new BentoCache({ default: 'main', stores: { main: bentostore().useL2Layer(driver) } })
  atEnd(() => bento.disconnectAll())
  return {
    name: 'bentocache',
    put: (key, item) => bento.getOrSet({ key, factory: () => item }),
    hit: (key) => bento.getOrSet({ key, factory: refuseLoad }),
  }
}

/** bentocache's `getOrSet` on files, with no memory tier. */
export function bentocacheOnFiles(): Client {
  return bentocache(fileDriver({ directory: scratchDirectory(), pruneInterval: false }))
}

/** bentocache's `getOrSet` on Redis, with no memory tier. */
export function bentocacheOnRedis(port: number): Client {
  return bentocache(redisDriver({ connection: { host: '127.0.0.1', port } }))
}

/** The caches that keep files. */
export function filePeers(): Client[] {
  const storage = createStorage({ driver: fsLite({ base: scratchDirectory() }) })
  const { DiskStore } = createRequire(import.meta.url)('cache-manager-fs-hash') as FsHash
  const disk = new DiskStore({ path: scratchDirectory() })
  const content = scratchDirectory()
  return [
    { name: 'unstorage', put: (key, item) => storage.setItem(key, item), hit: (key) => storage.getItem(key) },
    { name: 'cache-manager-fs-hash', put: (key, item) => disk.set(key, item), hit: (key) => disk.get(key) },
    bentocacheOnFiles(),
    {
      name: 'cacache',
      put: (key, item) => cacache.put(content, key, JSON.stringify(item)),
      hit: async (key) => JSON.parse((await cacache.get(content, key)).data.toString()) as unknown,
    },
  ]
}

/** The store's own copy of `lmdb`, with the store's durability (a flushed commit) and freshness (a new snapshot). */
export function rawLmdb(): Client {
  const database = open<unknown, string>({
    path: scratchDirectory(),
    noSubdir: false,
    overlappingSync: false,
    // Plain MessagePack, as the store has. The default adds record definitions, which are slower to read.
    encoder: { useRecords: false },
  })
  atEnd(() => database.close())
  return {
    name: 'raw lmdb',
    put: (key, item) => database.put(key, item),
    hit(key) {
      const value = database.get(key)
      database.resetReadTxn()
      return value
    },
  }
}

/** cacheable's `getOrSet` in memory, which gives each caller a copy. */
export function cacheable(): Client {
  const cache = new Cacheable()
  return {
    name: 'cacheable',
    put: (key, item) => cache.set(key, item),
    hit: (key) => cache.getOrSet(key, refuseLoad),
  }
}

/** TanStack Query's `fetchQuery`, which gives every caller the same object. */
export function tanstackQuery(): Client {
  // Given as a default of the client, `staleTime` makes a hit several times slower on Node 20.
  const client = new QueryClient()
  atEnd(() => client.clear())
  return {
    name: 'TanStack Query',
    put: (key, item) => client.fetchQuery({ queryKey: [key], queryFn: () => item }),
    hit: (key) => client.fetchQuery({ queryKey: [key], queryFn: refuseLoad, staleTime: Infinity }),
  }
}
