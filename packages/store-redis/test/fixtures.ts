import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import type { Change, Expected, Store, WriteHints } from '@rxstash/core'
import { redisStore, type RedisStoreOptions } from '@rxstash/store-redis'
import { expect, onTestFinished } from 'vitest'
import { type RedisServer, startRedis } from '../../../test/support/redis.js'

export const unique = () => randomBytes(8).toString('hex')
export const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 15_000, interval: 20 })

/** A server for one test. */
export async function ownServer(options?: Parameters<typeof startRedis>[0]) {
  const server = await startRedis(options)
  onTestFinished(() => server.stop())
  return server
}

/** A store that closes when the test ends. Its time-out allows for a busy machine. */
export function open(options: RedisStoreOptions) {
  const store = redisStore({ timeout: '10s', ...options })
  onTestFinished(() => store.close())
  return store
}

export async function put(
  store: Store,
  key: string,
  text: string,
  hints?: Partial<WriteHints>,
  expected?: Expected,
) {
  const defaults = { pinned: false, tags: [], staleAt: Infinity, keepMs: Infinity, lease: false }
  return store.set(key, { bytes: Buffer.from(text), revision: unique() }, expected, { ...defaults, ...hints })
}

export async function textOf(store: Store, key: string) {
  const stored = await store.get(key)
  return stored && Buffer.from(stored.bytes).toString()
}

export async function sorted(keys: Iterable<string> | AsyncIterable<string> = []) {
  const found = new Set<string>()
  for await (const key of keys) found.add(key)
  return [...found].sort()
}

/** A live feed, and the keys that it announces. A gap is `undefined`. */
export async function listen(store: Store) {
  const heard: (string | undefined)[] = []
  const feed = store.watch?.((change?: Change) => heard.push(change?.key))
  await eventually(() => feed?.live).toBe(true)
  return { feed, heard }
}

/** A network path to `server`, whose connections the test can disturb. */
export async function startRelay(server: RedisServer) {
  const links: { near: Socket; far: Socket }[] = []
  const relay = createServer((near) => {
    const far = connect(server.port, server.host)
    for (const socket of [near, far]) socket.on('error', () => undefined)
    near.pipe(far).pipe(near)
    links.push({ near, far })
  }).listen(0, server.host)
  await once(relay, 'listening')
  onTestFinished(() => {
    relay.close()
    for (const socket of links.flatMap(({ near, far }) => [near, far])) socket.destroy()
  })
  return { url: `redis://${server.host}:${String((relay.address() as AddressInfo).port)}`, links }
}
