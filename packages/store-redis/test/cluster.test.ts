import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Cluster, Redis } from 'ioredis'
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest'
import { hasRedis, type RedisCluster, startRedisCluster } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { slotOf } from '../src/connection/slots.js'
import { eventually, listen, open, ownServer, put, sorted, textOf, unique } from './fixtures.js'

const password = 'secret'
const keys = Array.from({ length: 60 }, (_, index) => `%j{"same":"group"}/é${String(index)}`).sort()

describeIf('redis', hasRedis)('a cluster', () => {
  let cluster: RedisCluster
  beforeAll(async () => {
    cluster = await startRedisCluster({ password })
  }, 60_000)
  afterAll(() => cluster.stop())

  async function filled(prefix = unique()) {
    const store = open({ url: cluster.url, prefix, timeout: '2s' })
    const { feed, heard } = await listen(store)
    await Promise.all(keys.map((key) => put(store, key, key)))
    const namesOn = async (index: 0 | 1 | 2) =>
      (await cluster.nodes[index].cli('keys', `${prefix}:*`)).split('\n')
    return { store, prefix, feed, heard, namesOn }
  }

  it.each(['app:{}plain', 'app:{}users/{"id":1}', 'app:{}}', '{shop}:{}a', 'a{{b}}', 'a}{b', 'app:{}é日😀'])(
    'gives %s the slot that Redis gives it',
    async (name) => {
      expect(slotOf(name)).toBe(Number(await cluster.nodes[0].cli('cluster', 'keyslot', name)))
    },
  )

  it('spreads keys with braces over the nodes without redirects, and announces each once', async () => {
    const { store, heard, namesOn } = await filled()
    await put(open({ url: cluster.url, prefix: '{one-slot}' }), 'k', 'v')
    for (const index of [0, 1, 2] as const) {
      expect((await namesOn(index)).length).toBeGreaterThan(5)
      expect(await cluster.nodes[index].cli('info', 'errorstats')).not.toContain('MOVED')
    }
    expect(await sorted(store.list(''))).toEqual(keys)
    await eventually(() => heard.slice(1).sort()).toEqual(keys)
  })

  it("is reached through the user's Cluster, or through any URL that works", async () => {
    const { prefix } = await filled(`app:${unique()}`)
    const { host, port } = cluster.nodes[1]
    const client = new Cluster([{ host, port }], {
      lazyConnect: true,
      redisOptions: { password, keyPrefix: 'app:' },
    })
    expect(await sorted(open({ client, prefix: prefix.slice(4) }).list(''))).toEqual(keys)
    const gone = await ownServer()
    await gone.kill()
    expect(await sorted(open({ url: [gone.url, cluster.url], prefix }).list(''))).toEqual(keys)
  })

  it('finds the other nodes from one that is reached through a Unix socket', async () => {
    const { prefix } = await filled()
    const { host, port } = cluster.nodes[0]
    const directory = mkdtempSync(join(tmpdir(), 'rxstash-socket-'))
    const path = join(directory, 'redis')
    const relay = createServer((socket) => {
      const node = connect(port, host).on('error', () => socket.destroy())
      socket
        .on('error', () => node.destroy())
        .pipe(node)
        .pipe(socket)
    })
    onTestFinished(() => {
      relay.close()
      rmSync(directory, { recursive: true, force: true })
    })
    await once(relay.listen(path), 'listening')
    const store = open({ client: new Redis({ path, password, lazyConnect: true }), prefix })
    expect(await sorted(store.list(''))).toEqual(keys)
  })

  it('announces what expires on any node', async () => {
    const { heard, namesOn } = await filled()
    await eventually(() => heard).toHaveLength(keys.length + 1)
    for (const index of [0, 1, 2] as const) {
      const [name = ''] = await namesOn(index)
      await cluster.nodes[index].cli('pexpire', name, '1')
      await eventually(() => heard.slice(keys.length + 1)).toContain(name.replace(/^\w+:\{\}/, ''))
    }
  })

  it('is never taken for one server, or for an empty one', async () => {
    const [node] = cluster.nodes
    await node.cli('acl', 'setuser', 'blind', 'on', '>secret', '~*', '&*', '+@all', '-cluster')
    const blind = open({ url: node.url.replace('//', '//blind') })
    await expect(sorted(blind.list(''))).rejects.toMatchObject({ cause: { code: 'NOPERM' } })
    const unformed = open({ url: (await ownServer({ cluster: true })).url })
    await expect(sorted(unformed.list(''))).rejects.toMatchObject({ cause: { code: 'CLUSTERDOWN' } })
  })

  it('follows a slot while it moves, and after', async () => {
    const { store, prefix, heard, namesOn } = await filled()
    const [from, to] = cluster.nodes
    const [name = ''] = await namesOn(0)
    const key = name.slice(`${prefix}:{}`.length)
    const slot = await from.cli('cluster', 'keyslot', name)
    const [fromId, toId] = [await from.cli('cluster', 'myid'), await to.cli('cluster', 'myid')]
    await to.cli('cluster', 'setslot', slot, 'importing', fromId)
    await from.cli('cluster', 'setslot', slot, 'migrating', toId)
    const names = (await from.cli('cluster', 'getkeysinslot', slot, '100')).split('\n')
    await from.cli('migrate', to.host, String(to.port), '', '0', '5000', 'auth', password, 'keys', ...names)
    expect(await put(store, key, 'moving')).toBe(true)
    expect(await textOf(store, key)).toBe('moving')

    for (const node of [to, from]) await node.cli('cluster', 'setslot', slot, 'node', toId)
    expect(await put(store, key, 'moved')).toBe(true)
    expect(await namesOn(1)).toContain(name)
    expect(await sorted(store.list(''))).toEqual(keys)
    await eventually(() => heard.filter((heardKey) => heardKey === key).length).toBeGreaterThanOrEqual(3)
  })

  it('serves the other nodes while one hangs, with neither a live feed nor a partial list', async () => {
    const { store, feed, namesOn } = await filled()
    const hung = cluster.nodes[2]
    const lost = (await namesOn(2)).length
    onTestFinished(hung.resume)
    hung.pause()
    const reads = await Promise.allSettled(keys.map((key) => textOf(store, key)))
    expect(reads.filter(({ status }) => status === 'rejected')).toHaveLength(lost)
    expect(feed?.live).toBe(false)
    await expect(sorted(store.list(''))).rejects.toMatchObject({ code: 'STORE_FAILED' })
    hung.resume()
    await eventually(() => Promise.all(keys.map((key) => textOf(store, key)))).toEqual(keys)
    await eventually(() => feed?.live).toBe(true)
  })

  it('finds the replica that takes over from a dead primary', async () => {
    const { store, feed, heard } = await filled()
    const primary = cluster.nodes[0]
    await primary.cli('config', 'set', 'repl-diskless-sync-delay', '0')
    const replica = await ownServer({ cluster: true, password, settings: ['--masterauth', password] })
    for (const { host, port, busPort } of cluster.nodes)
      await replica.cli('cluster', 'meet', host, String(port), busPort)
    // A replica that has not yet learnt the slots would take over none.
    await eventually(() => replica.cli('cluster', 'info')).toContain('cluster_state:ok')
    const id = await primary.cli('cluster', 'myid')
    await eventually(() => replica.cli('cluster', 'replicate', id)).toBe('OK')
    await eventually(() => replica.cli('info', 'replication')).toContain('master_link_status:up')
    await primary.kill()
    await replica.cli('cluster', 'failover', 'takeover')
    await eventually(() => Promise.all(keys.map((key) => textOf(store, key)))).toEqual(keys)
    await eventually(() => feed?.live).toBe(true)
    heard.length = 0
    await Promise.all(keys.map(async (key) => store.delete(key)))
    await eventually(() => heard.filter(Boolean).sort()).toEqual(keys)
  }, 60_000)
})
