import { setImmediate } from 'node:timers/promises'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { type CacheEvent, createCache, type CreateCacheOptions, memoryStore, type Store } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { onTestFinished } from 'vitest'
import { tempDirectory } from './directories.js'

/** Only the five required methods, each taking a turn of the event loop there and another back. */
export function remoteLike(store: Store): Store {
  async function later<T>(call: () => T) {
    await setImmediate()
    const answer = await call()
    await setImmediate()
    return answer
  }
  return {
    get: (key) => later(() => store.get(key)),
    set: (...write) => later(() => store.set(...write)),
    delete: (key, expected) => later(() => store.delete(key, expected)),
    async *list(prefix) {
      yield* await later(() => store.list(prefix))
    },
    close: () => store.close(),
  }
}

/**
 * Kinds of store for `describe.each`. `create()` makes an empty place, and gives a function that opens it.
 * Each opening is a new store object, which shares nothing with the others but the place, as another process would.
 */
export const storeKinds: { name: string; create: () => () => Store }[] = [
  {
    name: 'memoryStore',
    create() {
      const store = memoryStore()
      return () => ({ ...store })
    },
  },
  {
    name: 'a minimal asynchronous store',
    create() {
      const store = memoryStore()
      return () => remoteLike(store)
    },
  },
  {
    name: 'fsStore',
    create() {
      const directory = tempDirectory()
      return () => fsStore({ directory })
    },
  },
]

/** A MessagePack cache that closes when the test ends, and the events that it has reported. */
export function openCache(store: Store, options: Partial<CreateCacheOptions> = {}) {
  const cache = createCache({ store, converter: msgpackConverter(), ...options })
  const events: CacheEvent[] = []
  cache.events$.subscribe((event) => events.push(event))
  onTestFinished(() => cache.close())
  return { cache, events }
}

/** A clock that moves only when told to. */
export function manualClock(time = Date.UTC(2030, 0, 1)) {
  return {
    now: () => time,
    advance(ms: number) {
      time += ms
    },
  }
}
