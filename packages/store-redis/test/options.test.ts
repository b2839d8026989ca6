import { inspect } from 'node:util'
import { redisStore, type RedisStoreOptions } from '@rxstash/store-redis'
import { Redis } from 'ioredis'
import { createClient } from 'redis'
import { expect, it, onTestFinished } from 'vitest'
import { hasRedis } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { eventually, listen, open, ownServer, put, sorted, textOf } from './fixtures.js'

const url = 'redis://127.0.0.1:1'
const password = 'hunter2 /@:%#'

async function failureOf(call: () => unknown) {
  const error = await Promise.resolve()
    .then(call)
    .then(
      () => 'no error',
      (thrown: unknown) => thrown,
    )
  expect(inspect(error, { depth: null, showHidden: true })).not.toContain('hunter2')
  return error
}

it.each([
  [{}, 'either url or client'],
  [{ url, client: {} }, 'not both'],
  [{ url: 'localhost:6379' }, 'url must be'],
  [{ url: [] }, 'url must be'],
  [{ url: 'http://:hunter2@127.0.0.1' }, 'url must be'],
  [{ url: 'redis://:hunter2/@127.0.0.1' }, 'percent-encoded'],
  [{ url: `${url}?password=hunter2` }, 'no query'],
  [{ url: `${url}/first` }, 'url must be'],
  [{ client: { password: 'hunter2' } }, 'client must be'],
  [
    {
      client: createClient({
        url,
        credentialsProvider: { type: 'async-credentials-provider', credentials: () => Promise.resolve({}) },
      }),
    },
    'fixed password',
  ],
  [{ url, prefix: '' }, 'prefix must be'],
  [{ url, prefix: 'a:{}b' }, 'prefix must be'],
  [{ url, timeout: 0 }, 'timeout must be'],
  [{ url, timeout: Infinity }, 'timeout must be'],
  [{ url, keyPrefix: 'a' }, 'no option "keyPrefix"'],
])('refuses bad options by name (%#)', async (options, words) => {
  const error = await failureOf(() => redisStore(options as RedisStoreOptions))
  expect(error).toMatchObject({ code: 'INVALID_OPTION' })
  expect(String(error)).toContain(words)
})

describeIf('redis', hasRedis)('reaching a server', () => {
  it('names what was refused, and quotes no password, key or value', async () => {
    const server = await ownServer({ password })
    const at = `${server.host}:${String(server.port)}`
    await server.cli('acl', 'setuser', 'mute', 'on', '>hunter2', '~*', '+@all', 'resetchannels')
    for (const [url, code] of [
      [`redis://${at}`, 'NOAUTH'],
      [`redis://:hunter2@${at}`, 'WRONGPASS'],
      [`${server.url}/99`, 'BADDB'],
      [`redis://mute:hunter2@${at}`, 'NOPERM'],
    ]) {
      const error = await failureOf(() => put(open({ url }), 'hunter2', 'hunter2'))
      expect(error).toMatchObject({ code: 'STORE_FAILED', cause: { code } })
    }
    expect(await server.cli('dbsize')).toBe('0')
    expect(await put(open({ url: server.url }), 'k', 'v')).toBe(true)
  })

  it('works for a user who has only the documented rights', async () => {
    const server = await ownServer({ password })
    const rights = '~shop:* &shop:* +@read +@write +@scripting +@pubsub +@connection +time -@dangerous'
    await server.cli('acl', 'setuser', 'shop', 'on', '>word', ...rights.split(' '))
    const store = open({ url: `redis://shop:word@${server.host}:${String(server.port)}`, prefix: 'shop' })
    const { heard } = await listen(store)
    await put(store, 'k', 'v', { tags: ['t'] })
    expect(await sorted(store.keysWithTag?.('t', ''))).toEqual(['k'])
    await eventually(() => heard).toContain('k')
  })

  it('keeps databases apart, and at worst doubts a key that changed in another', async () => {
    const server = await ownServer()
    const [zero, one] = [open({ url: server.url }), open({ url: `${server.url}/1` })]
    const { heard } = await listen(one)
    await put(zero, 'a', 'v')
    await put(one, 'b', 'v')
    await eventually(() => heard).toEqual([undefined, 'a', 'b'])
    expect(await sorted(one.list(''))).toEqual(['b'])
  })

  it('shares entries with clients of both packages, and leaves those working', async () => {
    const server = await ownServer({ password })
    const io = new Redis(`${server.url}/2`, { keyPrefix: 'app:' })
    const node = await createClient({ url: `${server.url}/2` }).connect()
    onTestFinished(() => {
      io.disconnect()
      node.destroy()
    })
    const stores = [
      open({ client: io, prefix: 'p' }),
      open({ client: node, prefix: 'app:p' }),
      open({ url: `${server.url}/2`, prefix: 'app:p' }),
    ] as const
    const { heard } = await listen(stores[1])
    await put(stores[0], 'k', 'v')
    await eventually(() => heard).toContain('k')
    for (const store of stores) {
      expect([await textOf(store, 'k'), await sorted(store.list(''))]).toEqual(['v', ['k']])
      await store.close()
    }
    expect([await io.exists('p:{}k'), await node.exists('app:p:{}k')]).toEqual([1, 1])
  })
})
