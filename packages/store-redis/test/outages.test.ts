import { once } from 'node:events'
import { setImmediate, setTimeout as sleep } from 'node:timers/promises'
import { cacheTo, type Store } from '@rxstash/core'
import { firstValueFrom, of } from 'rxjs'
import { expect, it } from 'vitest'
import { runProgram, writeProgram } from '../../../test/support/programs.js'
import { hasRedis } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { openCache } from '../../../test/support/stores.js'
import { eventually, listen, open, ownServer, put, startRelay, textOf } from './fixtures.js'

const timeout = 400
const timedOut = { code: 'STORE_FAILED', cause: { code: 'ETIMEDOUT' } }

/** On a busy machine, a short time-out may pass before the test has broken anything. */
const seed = (store: Store, text = 'v') => eventually(() => put(store, 'k', text)).toBe(true)

async function relayed() {
  const server = await ownServer()
  const { url, links } = await startRelay(server)
  const store = open({ url, timeout })
  await seed(store)
  const link = links.at(-1)
  if (!link) throw new Error('The store did not connect.')
  return { store, direct: open({ url: server.url }), ...link }
}

describeIf('redis', hasRedis)('outages', () => {
  it.each([
    ['hangs', 'pause', 'resume'],
    ['is stopped', 'kill', 'restart'],
  ] as const)('serves the source while the server %s, and resumes by itself', async (_, harm, mend) => {
    const server = await ownServer()
    const store = open({ url: server.url, timeout })
    const { cache, events } = openCache(store)
    await seed(store)
    await server[harm]()
    expect(await firstValueFrom(of('source').pipe(cacheTo(cache.value('user'))))).toBe('source')
    expect(events.find(({ type }) => type === 'error')).toMatchObject({ error: { code: 'STORE_FAILED' } })

    await expect(store.get('k')).rejects.toMatchObject({ code: 'STORE_FAILED' })
    const refusedAtOnce = Promise.race([store.get('k'), setImmediate('still waiting')])
    await expect(refusedAtOnce).rejects.toMatchObject({ code: 'STORE_FAILED' })

    await server[mend]()
    await seed(store, 'again')
    await eventually(() => textOf(store, 'k')).toBe('again')
  })

  it('loads its script again when the server has forgotten it', async () => {
    const server = await ownServer()
    const store = open({ url: server.url })
    await put(store, 'k', 'v')
    await server.cli('script', 'flush')
    expect(await store.delete('k')).toBe(true)
  })

  it('does not let a failed write that arrives late undo an eviction', async () => {
    const { store, direct, near, far } = await relayed()
    near.unpipe(far)
    const held: Buffer[] = []
    near.on('data', (chunk: Buffer) => held.push(chunk)).resume()
    await expect(put(store, 'k', 'late')).rejects.toMatchObject(timedOut)
    await direct.delete('k')
    far.unpipe(near).resume().write(Buffer.concat(held))
    expect(String(await once(far, 'data'))).toBe(':-1\r\n')
    expect(await direct.get('k')).toBeUndefined()
  })

  it('does not send a write again when its answer was lost', async () => {
    const { store, direct, near, far } = await relayed()
    far
      .unpipe(near)
      .once('data', () => near.destroy())
      .resume()
    await expect(put(store, 'k', 'once')).rejects.toMatchObject({ code: 'STORE_FAILED' })
    await direct.delete('k')
    await eventually(() => put(store, 'other', 'v')).toBe(true)
    expect(await direct.get('k')).toBeUndefined()
  })

  it('rejects an update whose answer was lost, and does not run it again', async () => {
    const { store, direct, near, far } = await relayed()
    const counter = openCache(store).cache.value<number>('counter')
    const updating = counter.update((count = 0) => {
      far
        .unpipe(near)
        .once('data', () => near.destroy())
        .resume()
      return count + 1
    })
    await expect(updating).rejects.toMatchObject({ code: 'STORE_FAILED' })
    expect(await openCache(direct).cache.value('counter').get()).toBe(1)
  })

  it('does not blame the server for a blocked event loop', async () => {
    const store = open({ url: (await ownServer()).url, timeout })
    await seed(store)
    const answers = Promise.all([textOf(store, 'k'), put(store, 'other', 'v')])
    for (let turn = 0; turn < 10; turn++) await Promise.resolve()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, timeout * 2)
    expect(await answers).toEqual(['v', true])
  })

  it('waits for a large value that travels slowly, either way', async () => {
    const { store, near, far } = await relayed()
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      from.unpipe(to).on('data', (chunk: Buffer) => {
        from.pause()
        to.write(chunk)
        void sleep(chunk.length / 4000).then(() => from.resume())
      })
      from.resume()
    }
    const large = 'x'.repeat(3_000_000)
    expect(await put(store, 'k', large)).toBe(true)
    expect((await textOf(store, 'k')) === large).toBe(true)
  })

  it('stops calling the feed live when its connection goes silent, long before the time-out', async () => {
    const { url, links } = await startRelay(await ownServer())
    const { feed } = await listen(open({ url }))
    for (const { near, far } of links) far.unpipe(near)
    await sleep(220)
    expect(feed?.live).toBe(false)
  })

  it('brings the memory tier and observers up to date after only the subscriber was cut off', async () => {
    const server = await ownServer()
    const writer = openCache(open({ url: server.url })).cache
    const store = open({ url: server.url })
    const { cache } = openCache(store, { memory: { maxSize: '1mb' } })
    await Promise.all([writer.value('kept').set('old'), writer.value('observed').set('old')])
    const seen: unknown[] = []
    const subscription = cache
      .value('observed')
      .observe()
      .subscribe((value) => seen.push(value))
    const { feed, heard } = await listen(store)
    expect(await cache.value('kept').get()).toBe('old')

    await server.cli('client', 'kill', 'type', 'pubsub')
    await Promise.all([writer.value('kept').set('new'), writer.value('observed').evict()])
    await eventually(() => heard.filter((key) => key === undefined).length === 2 && feed?.live).toBe(true)
    await eventually(() => cache.value('kept').get()).toBe('new')
    await eventually(() => seen).toEqual(['old', undefined])
    subscription.unsubscribe()
  })
})

describeIf('redis', hasRedis)('letting go', () => {
  it('connects when first used, disconnects on close, and connects again', async () => {
    const server = await ownServer()
    const { url, links } = await startRelay(server)
    const store = open({ url })
    await sleep(50)
    expect(links).toHaveLength(0)
    await listen(store)
    const writing = put(store, 'k', 'v')
    await store.close()
    expect(await writing).toBe(true)
    await eventually(() => server.cli('info', 'clients')).toContain('connected_clients:1\r')
    expect(await textOf(store, 'k')).toBe('v')
  })

  it('lets a process exit while its feed waits for a TLS handshake', async () => {
    const server = await ownServer()
    server.pause()
    const program = writeProgram(`
      const { redisStore } = await import(${JSON.stringify(new URL('../dist/index.js', import.meta.url))})
      redisStore(input).watch(() => {})
      setTimeout(() => print('done'), 100)
    `)
    const input = { url: server.url.replace('redis:', 'rediss:'), timeout: '1h' }
    expect(await runProgram(program, { input })).toEqual(['done'])
  })

  it.each(['up', 'hung', 'down'])(
    'lets a process finish its work and exit while the server is %s',
    async (state) => {
      const server = await ownServer()
      if (state === 'hung') server.pause()
      if (state === 'down') await server.kill()
      const program = writeProgram(`
      const store = (await import(${JSON.stringify(new URL('../dist/index.js', import.meta.url))})).redisStore(input)
      store.watch(() => {})
      const entry = createCache({ store, converter: msgpackConverter(), memory: { maxSize: '1mb' } }).value('k')
      entry.set(1).then(() => entry.update((n) => n + 1)).then(() => print('done'), (error) => print(error.code))
    `)
      const input = { url: server.url, timeout: state === 'up' ? '1h' : timeout }
      expect(await runProgram(program, { input })).toEqual([state === 'up' ? 'done' : 'STORE_FAILED'])
    },
  )
})
