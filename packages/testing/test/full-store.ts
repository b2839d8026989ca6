import { type Change, memoryStore, type Space, type Store, type Stored } from '@rxstash/core'

export type FullStore = Required<Store> & { space: Space }

/** A correct store with every optional member, for the broken ones to depart from. */
export function fullStore(): FullStore {
  const store = memoryStore() as FullStore
  const tags = new Map<string, readonly string[]>()
  const listeners = new Set<(change: Change) => void>()
  const getSync = (key: string) => store.get(key) as Stored | undefined
  const announce = (change: Change) => listeners.forEach((listener) => listener(change))
  return {
    ...store,
    getSync,
    revision: (key) => getSync(key)?.revision,
    set(key, stored, expected, hints) {
      if (!store.set(key, stored, expected, hints)) return false
      tags.set(key, hints.tags)
      announce({ key, revision: stored.revision })
      return true
    },
    delete(key, expected) {
      if (!store.delete(key, expected)) return false
      announce({ key, revision: undefined })
      return true
    },
    keysWithTag: (tag, prefix) => keysOf(store, prefix).filter((key) => tags.get(key)?.includes(tag)),
    watch(listener) {
      listeners.add(listener)
      return { live: true, close: () => listeners.delete(listener) }
    },
    tidy: () => undefined,
    defaultMaxSize: Infinity,
  }
}

export const keysOf = (store: Store, prefix = '') => store.list(prefix) as string[]
