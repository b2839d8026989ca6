import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { createCache, memoryStore } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { lmdbStore } from '@rxstash/store-lmdb'
import { redisStore } from '@rxstash/store-redis'

const { RXSTASH_DIR, REDIS_URL } = process.env

/** For each kind of store, a way to open one at a named place. */
export const stores = {
  memory: () => memoryStore(),
  files: (name) => fsStore({ directory: join(RXSTASH_DIR, name) }),
  lmdb: (name) => lmdbStore({ directory: join(RXSTASH_DIR, name) }),
  ...(REDIS_URL && { redis: (name) => redisStore({ url: REDIS_URL, prefix: name }) }),
}

let opened = []

/** A cache that is closed after the test. It hides a store's failures from its callers, so they fail the test here. */
export function openCache(store, options = {}) {
  const cache = createCache({ store, converter: msgpackConverter(), ...options })
  const errors = []
  cache.events$.subscribe((event) => event.type === 'error' && errors.push(event.error))
  opened.push({ cache, errors })
  return cache
}

afterEach(async () => {
  const closing = opened
  opened = []
  try {
    for (const { cache } of closing) await cache.close()
  } finally {
    jest.useRealTimers()
  }
  expect(closing.flatMap(({ errors }) => errors)).toEqual([])
})

export const newName = () => randomUUID()

export const richValue = () => ({
  text: 'Ada 🧮'.repeat(100),
  born: new Date('1815-12-10'),
  scores: new Map([['notes', new Set([7n, 2n ** 70n])]]),
  bytes: Uint8Array.of(1, 2, 3),
  floats: new Float64Array(40).fill(0.5),
  memory: Uint8Array.of(4, 5).buffer,
  buffer: Buffer.from('a Buffer of more than sixteen bytes'),
  site: new URL('https://example.com/ada'),
  pattern: /^a+$/giu,
  nothing: undefined,
})

/** Waits in real time, and lets a fake clock keep up. */
export async function until(condition) {
  while (!condition()) {
    await sleep(10)
    if ('clock' in setTimeout) jest.advanceTimersByTime(10)
  }
}
