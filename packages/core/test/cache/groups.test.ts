import { cacheTo } from '@rxstash/core'
import { firstValueFrom, of, Subject } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { manualClock, openCache, storeKinds } from '../../../../test/support/stores.js'
import { collect, failureOf } from '../support/inspection.js'

describe.each(storeKinds)('keys and groups on $name', ({ create }) => {
  it('keeps awkward keys apart, and lists them as given', async () => {
    const { cache } = openCache(create()())
    const keys = [
      'foo',
      'foo/bar',
      'foo%2Fbar',
      '../x',
      '.',
      '..',
      'CON',
      'a',
      'A',
      '',
      '%e',
      '%l',
      '汉'.repeat(4000),
      '\0',
      '\ud800',
      '\ufffd',
      '\u00e9',
      'e\u0301',
      '__proto__',
      'null',
      null,
      'true',
      true,
      '[1]',
      [1],
      ['1'],
      { a: { b: '/' } },
    ]
    for (const [index, key] of keys.entries()) await cache.value(key).set(index)
    expect(await Promise.all(keys.map((key) => cache.value(key).get()))).toEqual([...keys.keys()])
    expect(new Set(await cache.keys())).toEqual(new Set(keys))
  })

  it('takes 1 for "1", and properties in any order', async () => {
    const { cache } = openCache(create()())
    await cache.value(1).set('one')
    await cache.value({ a: 1, b: 2 }).set('pair')
    expect([await cache.value('1').get(), await cache.value({ b: 2, a: 1 }).get()]).toEqual(['one', 'pair'])
  })

  it('takes a key of 64 KiB, however it is escaped, and refuses a longer one', async () => {
    const { cache } = openCache(create()())
    const longest = '/'.repeat(65_536)
    await cache.value(longest).set(1)
    expect(await cache.keys()).toEqual([longest])
    expect(await failureOf(() => cache.value(`${longest}x`))).toMatchObject({ code: 'KEY_TOO_LONG' })
  })

  it.each([':', '/'])('does not confuse groups and keys that hold %s', async (mark) => {
    const { cache } = openCache(create()())
    const entries = [
      cache.group(`a${mark}b`).value('c'),
      cache.group('a').value(`b${mark}c`),
      cache.group('a').group('b').value('c'),
      cache.value('a'),
    ]
    for (const [index, entry] of entries.entries()) await entry.set(index)
    expect(await Promise.all(entries.map((entry) => entry.get()))).toEqual([0, 1, 2, 3])
    expect(await cache.group('a').keys()).toEqual([`b${mark}c`])
  })

  it('loads the same key twice for two caches', async () => {
    const loads = ['x', 'y'].map((value) =>
      firstValueFrom(of(value).pipe(cacheTo(openCache(create()()).cache.value('a')))),
    )
    expect(await Promise.all(loads)).toEqual(['x', 'y'])
  })

  it('evicts what an earlier process put in a group, and nothing beside it', async () => {
    const open = create()
    const first = openCache(open()).cache
    await first
      .group('user')
      .value('a', { pinned: true, tags: ['t'] })
      .set(1)
    await first.group('user').group('inner').value('b').set(2)
    await first.group('users').value('a').set(3)
    await first.value('user').set(4)
    await first.close()
    const store = open()
    await openCache(store).cache.group('user').evictAll()
    const left = []
    for await (const key of store.list('')) left.push(key)
    expect(left.sort()).toEqual(['user', 'users/a'])
  })

  it('evicts by the latest tags, within the group', async () => {
    const { cache } = openCache(create()(), { memory: {} })
    const group = cache.group('g', { tags: ['a/b', ''] })
    const entries = [
      group.value(1),
      group.group('inner').value(2),
      group.value(3, { tags: ['a'] }),
      cache.value(4, { tags: ['a/b'] }),
    ]
    await group.value(3).set('retagged below')
    for (const entry of entries) await entry.set('kept')
    await group.evictTag('a/b')
    expect(await Promise.all(entries.map((entry) => entry.get()))).toEqual([
      undefined,
      undefined,
      'kept',
      'kept',
    ])
  })

  it('evicts the writes called before, and not those called after', async () => {
    const { cache } = openCache(create()())
    await Promise.all([cache.value('before').set(1), cache.evictAll(), cache.value('after').set(2)])
    expect(await cache.keys()).toEqual(['after'])
  })

  it('lists neither a load under way nor an entry past its keeping', async () => {
    const clock = manualClock()
    const { cache } = openCache(create()(), { clock })
    await cache.value('old', { ttl: 1, keepStale: 1 }).set(1)
    const source = new Subject()
    collect(source.pipe(cacheTo(cache.value('loading'))))
    await expect.poll(() => source.observed).toBe(true)
    clock.advance(2)
    expect(await cache.keys()).toEqual([])
    source.complete()
  })
})
