import { deepStrictEqual } from 'node:assert'
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient, get } from '@rxstash/adapter-retrofit-like'
import type { Cache } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { lmdbStore } from '@rxstash/store-lmdb'
import { redisStore } from '@rxstash/store-redis'
import { Redis } from 'ioredis'
import ky from 'ky'
import { firstValueFrom } from 'rxjs'
import type { Case, Side } from '../harness/case.js'
import { scaled } from '../harness/mode.js'
import { runProgram } from '../harness/programs.js'
import { atEnd, scratchDirectory } from '../harness/scope.js'
import { time } from '../harness/timing.js'
import { type Client, localFileClient, openCache, operatorClient } from '../workload/clients.js'
import { type Item, keyOf, makeItem } from '../workload/items.js'
import {
  bentocacheOnFiles,
  bentocacheOnRedis,
  cacheable,
  filePeers,
  rawLmdb,
  tanstackQuery,
} from '../workload/peers.js'
import { startApi, startRedis } from '../workload/servers.js'
import { hitSides, makeItems, putAll, readSide, writeSide } from '../workload/sides.js'

const onLmdb = (): Cache => openCache({ store: lmdbStore({ directory: scratchDirectory() }) })

const onRedis = (port: number): Client =>
  operatorClient(openCache({ store: redisStore({ url: `redis://127.0.0.1:${port}` }) }))

const inMemory = (shared: boolean): Client =>
  operatorClient(
    openCache({ store: fsStore({ directory: scratchDirectory() }), memory: { maxSize: '32mb' }, shared }),
  )

function lmdbSets(): Side[] {
  const cache = onLmdb()
  const setter: Client = { ...operatorClient(cache), put: (key, item) => cache.value(key).set(item) }
  return [setter, rawLmdb()].map((client) => writeSide(client, { keys: 1000, atOnce: 100 }))
}

/** Counts how often the server reads from a socket, which it does once for each request that it waits for. */
async function redisTrips(): Promise<Side[]> {
  const port = await startRedis()
  const observer = new Redis(port, '127.0.0.1')
  atEnd(() => observer.disconnect())
  const reads = async (): Promise<number> =>
    Number(/total_reads_processed:(\d+)/.exec(await observer.info('stats'))?.[1])
  const keys = 500
  return (await hitSides([onRedis(port)], { keys })).map(({ name, measure }) => ({
    name,
    async measure() {
      const before = await reads()
      await measure()
      // The second INFO is itself one read.
      return ((await reads()) - before - 1) / scaled(keys)
    },
  }))
}

async function httpCalls(): Promise<Side[]> {
  const items = makeItems(scaled(50))
  const baseUrl = await startApi(items.length)
  const api = createClient({ baseUrl }, { user: get('/users/{login}').returns<Item>() })
  const callers: Pick<Client, 'name' | 'hit'>[] = [
    { name: 'rxstash', hit: (login) => firstValueFrom(api.user({ path: { login } })) },
    { name: 'fetch', hit: async (login) => (await fetch(`${baseUrl}/users/${login}`)).json() },
    // The floor for any client that can be cancelled.
    {
      name: 'fetch with a signal',
      hit: async (login) =>
        (await fetch(`${baseUrl}/users/${login}`, { signal: new AbortController().signal })).json(),
    },
    { name: 'ky', hit: (login) => ky.get(`${baseUrl}/users/${login}`).json() },
  ]
  return callers.map((caller) => readSide(caller, items))
}

async function starts(): Promise<Side[]> {
  const [directory, item] = [scratchDirectory(), makeItem(0)]
  await localFileClient(directory).put(keyOf(0), item)
  const side = (name: string, program: string, args: string[]): Side => ({
    name,
    measure: () => time(async () => deepStrictEqual(JSON.parse(await runProgram(program, args)), item)),
  })
  return [
    side('rxstash', 'one-hit', [directory, keyOf(0)]),
    side('rxjs alone', 'only-rxjs', [JSON.stringify(item)]),
  ]
}

async function burst(): Promise<Side[]> {
  const [client, items] = [localFileClient(), makeItems(scaled(10_000))]
  await putAll(client, items)
  const measure = async (): Promise<number> => {
    const delay = monitorEventLoopDelay({ resolution: 1 })
    delay.enable()
    // The monitor needs a tick on each side, or it misses a stall at the start or the end.
    await sleep(3)
    const values = await Promise.all(items.map(({ id }) => client.hit(keyOf(id))))
    await sleep(3)
    delay.disable()
    deepStrictEqual(values, items)
    return delay.percentile(99) / 1e6
  }
  return [{ name: client.name, measure }]
}

/** rxstash beside other libraries, and beside the floors that it is built on. */
export const peerCases: Case[] = [
  {
    name: 'file-hit',
    title: 'file hit, one at a time',
    unit: 'µs',
    rounds: 5,
    targets: [{ kind: 'speed', atLeast: 4 }],
    open: () => hitSides([localFileClient(), ...filePeers()]),
  },
  {
    name: 'file-hit-100',
    title: 'file hit, 100 at once',
    unit: 'µs',
    rounds: 7,
    targets: [{ kind: 'speed', atLeast: 2 }],
    open: () => hitSides([localFileClient(), ...filePeers()], { atOnce: 100 }),
  },
  {
    name: 'file-miss',
    title: 'file miss, load and store',
    unit: 'µs',
    rounds: 9,
    targets: [{ kind: 'speed', atLeast: 1 }],
    open: () => [localFileClient(), bentocacheOnFiles()].map((client) => writeSide(client, { keys: 200 })),
  },
  {
    name: 'lmdb-hit',
    title: 'LMDB hit',
    unit: 'µs',
    rounds: 21,
    warmUps: 3,
    targets: [{ kind: 'cost', atMost: 2 }],
    open: () => hitSides([operatorClient(onLmdb()), rawLmdb()]),
  },
  {
    name: 'lmdb-set',
    title: 'LMDB `set`, 100 at once',
    unit: 'µs',
    rounds: 9,
    targets: [{ kind: 'cost', atMost: 3 }],
    open: lmdbSets,
  },
  {
    name: 'memory-hit',
    title: 'memory hit, own copy',
    unit: 'µs',
    rounds: 21,
    warmUps: 3,
    targets: [{ kind: 'speed', atLeast: 2 }],
    open: () => hitSides([inMemory(false), cacheable()]),
  },
  {
    name: 'memory-shared',
    title: 'memory hit, `shared`',
    unit: 'µs',
    rounds: 21,
    warmUps: 3,
    targets: [{ kind: 'speed', atLeast: 1.5 }],
    open: () => hitSides([inMemory(true), tanstackQuery()], { passes: 5 }),
  },
  {
    name: 'redis-hit',
    title: 'Redis hit',
    unit: 'µs',
    rounds: 11,
    targets: [{ kind: 'speed', atLeast: 1 }],
    async open() {
      const port = await startRedis()
      return hitSides([onRedis(port), bentocacheOnRedis(port)])
    },
  },
  {
    name: 'redis-trips',
    title: 'round trips in a Redis hit',
    unit: '',
    rounds: 5,
    targets: [{ kind: 'limit', atMost: 1 }],
    open: redisTrips,
  },
  {
    name: 'http',
    title: 'typed HTTP call on loopback',
    unit: 'µs',
    rounds: 61,
    warmUps: 20,
    targets: [
      { kind: 'speed', atLeast: 0.9, against: 'fetch' },
      { kind: 'speed', atLeast: 1, against: 'ky' },
    ],
    open: httpCalls,
  },
  {
    name: 'start',
    title: 'start, one file hit, exit',
    unit: 'ms',
    rounds: 15,
    targets: [{ kind: 'cost', atMost: 1.4 }],
    open: starts,
  },
  {
    name: 'event-loop',
    title: 'p99 event-loop delay, 10,000 file hits at once',
    unit: 'ms',
    rounds: 5,
    targets: [{ kind: 'limit', atMost: 20 }],
    open: burst,
  },
]
