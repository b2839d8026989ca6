import { expect, it } from 'vitest'
import { hasRedis } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { openCache } from '../../../test/support/stores.js'
import { eventually, listen, open, ownServer, put, sorted, textOf } from './fixtures.js'

describeIf('redis', hasRedis)('what the server holds', () => {
  it('serves a hit with one plain command', async () => {
    const server = await ownServer()
    const entry = openCache(open({ url: server.url })).cache.value('k')
    await entry.set(1)
    await server.cli('config', 'resetstat')
    expect(await entry.get()).toBe(1)
    const calls = (await server.cli('info', 'commandstats')).match(/(?<=cmdstat_)(?!config).*?calls=\d+/g)
    expect(calls).toEqual(['hgetall:calls=1'])
  })

  it('keeps prefixes and groups apart, whatever characters they hold, without KEYS', async () => {
    const { url } = await ownServer({ settings: ['--rename-command', 'KEYS', ''] })
    const names = ['a', 'ab', 'a:b', 'a:', 'a*', '*', '?', '[a]', '\\a', 'a\\', 'a:{', '{a}']
    const stores = names.map((prefix) => open({ url, prefix }))
    for (const store of stores) await Promise.all(names.map((name) => put(store, `${name}/k`, 'v')))
    await put(open({ url, prefix: 'a:b' }), 'only', 'v')
    for (const store of stores) {
      for (const name of names) expect(await sorted(store.list(`${name}/`))).toEqual([`${name}/k`])
    }
    const a = open({ url, prefix: 'a' })
    expect(await sorted(a.list(''))).toEqual(names.map((name) => `${name}/k`).sort())
    expect(await a.get('b:only')).toBeUndefined()
  })

  it('lets the server expire an entry with its tags, but never a pinned one', async () => {
    const server = await ownServer()
    const store = open({ url: server.url })
    await put(store, 'pinned', 'v', { keepMs: 60_000 })
    await put(store, 'pinned', 'v', { keepMs: 50, pinned: true })
    await put(store, 'brief', 'v', { keepMs: 50, tags: ['t'] })
    await eventually(() => server.cli('keys', '*')).toBe('rxstash:{}pinned')
    expect(await server.cli('pttl', 'rxstash:{}pinned')).toBe('-1')
  })

  it.each([
    ['set', 'text'],
    ['rpush', 'item'],
    ['hset', 'other', 'field'],
    ['hset', 'revision', 'not valid', 'bytes', 'x'],
  ])('reads what %s left under a key as damaged, and replaces it', async (command, ...rest) => {
    const server = await ownServer()
    const store = open({ url: server.url })
    for (const key of ['a', 'b']) await server.cli(command, `rxstash:{}${key}`, ...rest)
    const found = await store.get('a')
    expect(found?.bytes).toHaveLength(0)
    expect(await store.revision?.('a')).toBe(found?.revision)
    expect(await sorted(store.keysWithTag?.('t', ''))).toEqual([])
    await expect(openCache(store).cache.value('a').get()).rejects.toMatchObject({ code: 'DAMAGED_RECORD' })
    expect(await put(store, 'a', 'v', {}, null)).toBe(false)
    expect(await put(store, 'a', 'v', {}, found?.revision)).toBe(true)
    expect(await textOf(store, 'a')).toBe('v')
    expect(await store.delete('b')).toBe(true)
  })

  it('keeps the old value, and still deletes, when the server is full', async () => {
    const server = await ownServer()
    const store = open({ url: server.url })
    await put(store, 'k', 'old')
    await server.cli('config', 'set', 'maxmemory', '1')
    await expect(put(store, 'k', 'new')).rejects.toMatchObject({ cause: { code: 'OOM' } })
    expect(await textOf(store, 'k')).toBe('old')
    expect(await store.delete('k')).toBe(true)
  })

  it('announces neither a lease nor its removal', async () => {
    const store = open({ url: (await ownServer()).url })
    const { heard } = await listen(store)
    await put(store, 'released', 'v', { lease: true })
    await store.delete('released')
    await put(store, 'committed', 'v', { lease: true })
    await put(store, 'committed', 'v')
    await store.delete('committed')
    await eventually(() => heard).toEqual([undefined, 'committed', 'committed'])
  })
})
