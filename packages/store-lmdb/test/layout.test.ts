import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import type { Binding } from '../src/bindings/binding.js'
import { lmdbBinding } from '../src/bindings/lmdb-binding.js'
import { nodeLmdbBinding } from '../src/bindings/node-lmdb-binding.js'
import { createStore } from '../src/create-store.js'
import { type Change, setChange } from '../src/layout/changes.js'
import { headWrite } from '../src/layout/head.js'
import { closedAfterTest, describeBindings, HINTS, keysOf, put, textOf } from './bindings.js'

// The store takes Node's own timers, which fake ones do not replace.
vi.mock('node:timers', async (original) => ({
  ...(await original()),
  setInterval: (...args) => setInterval(...args),
  clearInterval: (timer) => clearInterval(timer),
}))

describeBindings('rows', ({ name, open }) => {
  const smallMap = () => (name === 'lmdb' ? lmdbBinding : nodeLmdbBinding)(2 ** 17)

  test('keys around the length where they are cut stay distinct, and list by any prefix', async () => {
    const store = open()
    const groups = [133, 134, 135, 136, 137, 600].flatMap((length) =>
      ['a', '漢'].flatMap((letter) => ['/', '😀/', '😁/'].map((end) => letter.repeat(length) + end)),
    )
    const keys = groups.flatMap((group) => [group + 'x', group + 'y/z']).sort()
    await Promise.all(keys.map((key) => put(store, key, key, { tags: ['t'.repeat(900)], staleAt: 1 })))
    expect(keysOf(store)).toEqual(keys)
    expect(keys.map((key) => textOf(store, key))).toEqual(keys)
    expect((await store.space?.victims(Infinity, 2))?.map(({ key }) => key).sort()).toEqual(keys)
    for (const group of groups) {
      const tagged = store.keysWithTag?.('t'.repeat(900), group) as Iterable<string>
      expect(keysOf(store, group)).toEqual([group + 'x', group + 'y/z'])
      expect([...tagged].sort()).toEqual([group + 'x', group + 'y/z'])
    }
  })

  test('no row outlives its entry, whatever happened to it', async () => {
    const binding = smallMap()
    let rows = (): string[] => []
    const watched: Binding = {
      ...binding,
      open(...where) {
        const environment = binding.open(...where)
        rows = () => environment.read((snapshot) => snapshot.rows('', '\0', Infinity))
        return environment
      },
    }
    const store = closedAfterTest(createStore(watched, { directory: tempDirectory() }))
    const write = fc.record({
      key: fc.constantFrom('a', 'b', 'c'.repeat(500)),
      text: fc.oneof({ arbitrary: fc.string(), weight: 7 }, fc.constant('x'.repeat(2 ** 20 + 1))),
      pinned: fc.boolean(),
      lease: fc.boolean(),
      tags: fc.subarray(['x', 'y']),
      staleAt: fc.constantFrom(-5, 0, 1.5, Infinity),
    })
    const property = fc.asyncProperty(fc.array(write, { minLength: 1 }), async (writes) => {
      await Promise.all(writes.map(({ key, text, ...hints }) => put(store, key, text, hints)))
      for (const { key } of writes) store.space?.touch(key)
      await store.space?.victims(1, 0)
      await Promise.all(keysOf(store).map(async (key) => store.delete(key)))
      expect(store.space?.usage()).toEqual({ entries: 0, bytes: 0, pinnedBytes: 0 })
      expect(rows().filter((row) => !/^(h$|z$|d)/.test(row))).toEqual([])
      expect(rows().length).toBeLessThanOrEqual(5)
    })
    await fc.assert(property, { seed: 1, numRuns: 20 })
  })

  test('a large batch is planned again if another process commits first, and the totals stay right', async () => {
    const binding = smallMap()
    let rival: Change | undefined
    const raced: Binding = {
      ...binding,
      open(...where) {
        const environment = binding.open(...where)
        const commit = environment.commit.bind(environment)
        environment.commit = async (...writes) => {
          const block = environment.read((snapshot) => rival?.plan(snapshot))
          rival = undefined
          if (block) await commit(headWrite(), [block])
          return commit(...writes)
        }
        return environment
      },
    }
    const store = closedAfterTest(createStore(raced, { directory: tempDirectory() }))
    const create = (group: string) =>
      Promise.all(
        Array.from({ length: 40 }, async (_, index) =>
          store.set(group + String(index), { bytes: Buffer.from('ours'), revision: 'ours' }, null, HINTS),
        ),
      )
    expect(await create('a/')).not.toContain(false)
    rival = setChange('b/7', { bytes: Buffer.from('theirs'), revision: 'theirs' }, null, HINTS)
    expect((await create('b/')).flatMap((done, index) => (done ? [] : index))).toEqual([7])
    expect(textOf(store, 'b/7')).toBe('theirs')
    expect(store.space?.usage()).toMatchObject({ entries: 80 })
    await Promise.all(keysOf(store).map(async (key) => store.delete(key)))
    expect(store.space?.usage()).toEqual({ entries: 0, bytes: 0, pinnedBytes: 0 })
  })

  test('the map grows when it fills', async () => {
    const store = closedAfterTest(createStore(smallMap(), { directory: tempDirectory() }))
    const texts = ['a', 'b', 'c'].map((letter) => letter.repeat(3 * 2 ** 20))
    for (const [index, text] of texts.entries()) await put(store, String(index), text)
    expect(texts.map((text, index) => textOf(store, String(index)) === text)).toEqual([true, true, true])
  })

  test('writes made together share a transaction, and fail if it is stuck', async () => {
    const binding = smallMap()
    let commits = 0
    let lock = Promise.resolve()
    let unlock = (): void => undefined
    const gated: Binding = {
      ...binding,
      open(...where) {
        const environment = binding.open(...where)
        const commit = environment.commit.bind(environment)
        environment.commit = async (...writes) => {
          commits++
          await lock
          return commit(...writes)
        }
        return environment
      },
    }
    const store = closedAfterTest(createStore(gated, { directory: tempDirectory() }))
    await Promise.all(Array.from({ length: 100 }, (_, index) => put(store, String(index), 'x')))
    expect(commits).toBe(1)

    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => void vi.useRealTimers())
    lock = new Promise((resolve) => (unlock = resolve))
    const stuck = put(store, 'stuck', 'x')
    while (commits < 2) await new Promise(setImmediate)
    const behind = put(store, 'behind', 'x')
    vi.advanceTimersByTime(20_000)
    for (const write of [stuck, behind]) await expect(write).rejects.toMatchObject({ code: 'STORE_FAILED' })
    await store.close()
    unlock()
    expect(await put(store, 'later', 'x')).toBe(true)
    expect(store.get('behind')).toBeUndefined()
  })
})
