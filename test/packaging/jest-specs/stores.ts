import { cacheTo } from '@rxstash/core'
import { cacheToLocalFile } from '@rxstash/store-fs'
import { defer, lastValueFrom, of } from 'rxjs'
import { newName, openCache, richValue, stores, until } from './support'

describe.each(['real', 'fake'])('with %s timers', (timers) => {
  beforeEach(() => {
    if (timers === 'fake') jest.useFakeTimers()
  })

  test('cacheToLocalFile runs its source once, and gives back every kind of value', async () => {
    const load = jest.fn(() => of(richValue()))
    const value$ = defer(load).pipe(cacheToLocalFile(newName()))
    expect(await lastValueFrom(value$)).toStrictEqual(richValue())
    expect(await lastValueFrom(value$)).toStrictEqual(richValue())
    expect(load).toHaveBeenCalledTimes(1)
  })

  describe.each(Object.entries(stores))('the %s store', (kind, openStore) => {
    function openTwice(options?) {
      const name = newName()
      const store = openStore(name)
      return [openCache(store, options), openCache(kind === 'memory' ? store : openStore(name), options)]
    }

    test.each([
      ['plain', {}],
      ['compressed', { compress: true }],
      ['encrypted', { encrypt: { key: new Uint8Array(32).fill(7) } }],
      ['encrypted under a Buffer', { encrypt: { key: Buffer.alloc(32, 7) }, compress: true }],
      ['pinned', { pinned: true }],
    ])('keeps an entry that is %s', async (_, options) => {
      const [writer, reader] = openTwice()
      await lastValueFrom(of(richValue()).pipe(cacheTo(writer.value('ada', options))))
      expect(await reader.value('ada', options).get()).toStrictEqual(richValue())
    })

    test('updates a list, and evicts by tag', async () => {
      const [one, other] = openTwice()
      await Promise.all([1, 2, 3].map((item) => one.list('numbers', { tags: ['red'] }).add(item)))
      expect(await other.list('numbers').get()).toEqual([1, 2, 3])
      await other.evictTag('red')
      expect(await one.value('numbers').get()).toBeUndefined()
    })

    test("shows an observer another cache's write", async () => {
      const [writer, reader] = openTwice()
      await writer.value('count').set(1)
      const seen = []
      reader
        .value('count')
        .observe()
        .subscribe((count) => seen.push(count))
      await until(() => seen.length === 1)
      await writer.value('count').set(2)
      await until(() => seen.length === 2)
      expect(seen).toEqual([1, 2])
    })

    if (timers === 'real') return

    test('lets an entry expire by the fake clock', async () => {
      let loads = 0
      const entry = openCache(openStore(newName())).value('count', { ttl: '1m' })
      const count$ = defer(() => of(++loads)).pipe(cacheTo(entry))
      expect(await lastValueFrom(count$)).toBe(1)
      jest.advanceTimersByTime(59_000)
      expect(await lastValueFrom(count$)).toBe(1)
      await jest.advanceTimersByTimeAsync(2000)
      expect(await lastValueFrom(count$)).toBe(2)
    })
  })
})

test('a passphrase opens what it encrypted', async () => {
  const entry = openCache(stores.files(newName()), { encrypt: { key: 'correct horse' } }).value('secret')
  await entry.set('battery staple')
  expect(await entry.get()).toBe('battery staple')
})
