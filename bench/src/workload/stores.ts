import { msgpackConverter } from '@rxstash/converter-msgpack'
import { type Cache, type CreateCacheOptions, createCache, type Store } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { lmdbStore } from '@rxstash/store-lmdb'

/** The stores on a local disk, by their names in a report. */
export const diskStores: Record<'files' | 'LMDB', (options: { directory: string }) => Store> = {
  files: fsStore,
  LMDB: lmdbStore,
}

/** The name of a store on a local disk. */
export type StoreName = keyof typeof diskStores

/** The names of {@link diskStores}. */
export const storeNames = Object.keys(diskStores) as StoreName[]

/** Lends a cache with MessagePack, whose size bound is out of the way unless `options` sets one. */
export async function withCache<R>(
  options: Omit<CreateCacheOptions, 'converter'>,
  use: (cache: Cache) => Promise<R>,
): Promise<R> {
  const cache = createCache({ converter: msgpackConverter(), maxSize: '1gb', ...options })
  try {
    return await use(cache)
  } finally {
    await cache.close()
  }
}
