import { expect, it, onTestFinished } from 'vitest'
import { hasRedis, type RedisServer } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { openCache } from '../../../test/support/stores.js'
import { eventually, listen, open, ownServer, put } from './fixtures.js'

/** A host that holds a token in its memory tier, and observes another. */
async function remembering(url: string) {
  const store = open({ url })
  const { cache } = openCache(store, { memory: { maxSize: '1mb' } })
  const [kept, observed] = [cache.value('kept'), cache.value('observed')]
  await Promise.all([kept.set('token'), observed.set('token')])
  const seen: unknown[] = []
  const subscription = observed.observe().subscribe((value) => seen.push(value))
  onTestFinished(() => {
    subscription.unsubscribe()
  })
  await eventually(() => seen).toEqual(['token'])
  return { store, kept, seen }
}

const names = async (server: RedisServer) => (await server.cli('keys', '*')).split('\n')
const drops: Record<string, (server: RedisServer) => Promise<unknown>> = {
  FLUSHDB: (server) => server.cli('flushdb'),
  'DEL by hand': async (server) => server.cli('del', ...(await names(server))),
  async expiry(server) {
    for (const name of await names(server)) await server.cli('pexpire', name, '1')
  },
  maxmemory: (server) => server.cli('config', 'set', 'maxmemory-policy', 'allkeys-lru', 'maxmemory', '1'),
}

describeIf('redis', hasRedis)('entries that the server drops', () => {
  it.each(Object.entries(drops))('leave the memory tier and observers too: %s', async (_, drop) => {
    const server = await ownServer()
    const { store, kept, seen } = await remembering(server.url)
    await listen(store)
    expect(await kept.get()).toBe('token')
    await drop(server)
    await eventually(() => kept.get()).toBeUndefined()
    await eventually(() => seen).toEqual(['token', undefined])
  })

  it('are noticed by polling where the server refuses to track keys', async () => {
    const server = await ownServer()
    await server.cli('acl', 'setuser', 'default', '-client|tracking')
    const { kept, seen } = await remembering(server.url)
    await server.cli('flushdb')
    await eventually(() => kept.get()).toBeUndefined()
    await eventually(() => seen).toEqual(['token', undefined])
  })

  it('are announced again when evicted, in case the feed took the drop for a write', async () => {
    const store = open({ url: (await ownServer()).url })
    const { heard } = await listen(store)
    expect(await store.delete('gone')).toBe(false)
    await eventually(() => heard).toEqual([undefined, 'gone'])
  })

  it('are not confused with writes', async () => {
    const { url } = await ownServer()
    const store = open({ url })
    const { heard } = await listen(store)
    const keys = Array.from({ length: 300 }, (_, index) => `é,${String(index % 7)}`)
    for (const key of keys) await put(store, key, 'v')
    await eventually(() => heard).toEqual([undefined, ...keys])
  })
})
