import { type Clock, memoryStore, type Store } from '@rxstash/core'
import { lmdb, nodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { tempDirectory } from '../support/directories.js'
import { storeKinds } from '../support/stores.js'

/** Drops the hint that the first release did not give, so that the store knows only when an entry goes stale. */
export function withoutKeepUntil(store: Store): Store {
  return {
    ...store,
    set: (key, stored, expected, hints) =>
      store.set(key, stored, expected, { ...hints, keepUntil: undefined }),
  }
}

/** Every kind of store that the cache has to keep tidy itself. Redis drops what has lapsed on its own. */
export const kinds: typeof storeKinds = [
  ...storeKinds,
  {
    name: 'a store that ranks by staleAt',
    create() {
      const store = memoryStore()
      return () => ({ ...withoutKeepUntil(store), lapsedKeys: undefined })
    },
  },
  ...[lmdb, nodeLmdb]
    .filter(({ available }) => available)
    .map(({ name, create }) => ({
      name,
      create() {
        const directory = tempDirectory()
        return () => create({ directory })
      },
    })),
]

export const shifted = (ms: number): Clock => ({ now: () => Date.now() + ms })

/** Options with which an entry lapsed an hour ago, though its writer still counts it as present. */
export const LAPSED = { clock: shifted(-2 * 36e5), ttl: '30m', keepStale: '30m' } as const

export async function keysIn(store: Store) {
  const keys = new Set<string>()
  for await (const key of store.list('')) keys.add(key)
  await store.close()
  return [...keys].sort()
}

export const range = (length: number) => Array.from({ length }, (_, index) => index)
