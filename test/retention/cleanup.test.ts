import { setTimeout as sleep } from 'node:timers/promises'
import { cacheTo, memoryStore, type Store } from '@rxstash/core'
import { firstValueFrom, NEVER, Subject, throwError } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { runProgram, writeProgram } from '../support/programs.js'
import { openCache, remoteLike } from '../support/stores.js'
import { entryFiles, openFiles } from '../../packages/store-fs/test/files.js'
import { keysIn, kinds, LAPSED, range, shifted, withoutKeepUntil } from './kinds.js'

/** A short run of an application. */
async function session(store: Store, job, options = {}) {
  const { cache, events } = openCache(store, options)
  await job(cache)
  await cache.close()
  expect(events.filter(({ type }) => type === 'error')).toEqual([])
}

const writeOne = (cache) => cache.value('new').set(1)
const writeAll =
  (keys, options = {}) =>
  (cache) =>
    Promise.all(keys.map((key) => cache.value(key, options).set(1)))

function skipAhead(ms: number) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms })
  onTestFinished(() => void vi.useRealTimers())
}

describe.each(kinds)('cleanup on $name', ({ create }) => {
  it.each([
    ['get', (entry) => entry.get()],
    ['observe', (entry) => firstValueFrom(entry.observe())],
    [
      'a load that fails',
      (entry) => firstValueFrom(throwError(() => 0).pipe(cacheTo(entry))).catch(() => undefined),
    ],
  ])('removes an entry that %s found to be past keepStale', async (_, read) => {
    const open = create()
    await session(open(), writeAll(['token']), LAPSED)
    expect(await read(openCache(open()).cache.value('token'))).toBeUndefined()
    await expect.poll(() => keysIn(open()), { interval: 5 }).toEqual([])
  })

  it('comes to entries that nobody reads, though each run writes once', async () => {
    const open = create()
    const kept = range(70).map((key) => `kept ${String(key)}`)
    // With these hints, a store cannot tell the stale ones from those that have lapsed.
    await session(withoutKeepUntil(open()), writeAll(kept, { keepStale: '30d', ttl: 0 }), LAPSED)
    await session(withoutKeepUntil(open()), writeAll(['a', 'z']), LAPSED)
    await session(open(), (cache) => cache.group('user').value('token').set(1), LAPSED)
    await session(open(), writeAll(['pinned'], { pinned: true }), LAPSED)
    const expected = [...kept, 'new', 'pinned'].sort()
    for (let runs = 0; runs < 60 && (await keysIn(open())).length !== expected.length; runs++)
      await session(open(), writeOne)
    expect(await keysIn(open())).toEqual(expected)
  })

  it('removes nothing on the word of a clock that runs ahead, or of the system when the clock is behind', async () => {
    const open = create()
    const readAndWrite = async (cache) => [await cache.value('a').get(), await writeOne(cache)]
    await session(open(), writeAll(['b']), LAPSED)
    await session(open(), writeAll(['a'], { ttl: '1d' }), LAPSED)
    expect(await keysIn(open())).toEqual(['a', 'b'])
    await session(open(), readAndWrite, { clock: shifted(365 * 864e5) })
    expect(await keysIn(open())).toEqual(['a', 'new'])
  })

  it('spares a load whose clock is behind, and the lapsed record that it replaces', async () => {
    const open = create()
    await session(open(), writeAll(['old']), LAPSED)
    const { cache } = openCache(open(), { clock: shifted(-30 * 60_000) })
    const source$ = new Subject()
    const loads = ['absent', 'old'].map((key) => firstValueFrom(source$.pipe(cacheTo(cache.value(key)))))
    await expect.poll(() => keysIn(open()), { interval: 5 }).toEqual(['%l/old', 'absent', 'old'])
    await session(open(), (other) => Promise.all([other.value('old').get(), writeOne(other), other.prune()]))
    source$.next('loaded')
    await Promise.all(loads)
    expect([await cache.value('absent').get(), await cache.value('old').get()]).toEqual(['loaded', 'loaded'])
  })

  it('removes the leases of a process that died', async () => {
    const open = create()
    await session(open(), writeAll(['stale'], { ttl: 0 }))
    const store = open()
    const { cache } = openCache({ ...store, delete: () => false })
    const loads = ['absent', 'stale'].map((key) =>
      NEVER.pipe(cacheTo(cache.value(key, { ttl: 0 }))).subscribe(),
    )
    await expect.poll(() => keysIn(open()), { interval: 5 }).toEqual(['%l/stale', 'absent', 'stale'])
    for (const load of loads) load.unsubscribe()
    await cache.close()
    skipAhead(61_000)
    await session(open(), writeOne)
    expect(await keysIn(open())).toEqual(['new', 'stale'])
  })

  it('spares a write that comes between its look and its deletion', async () => {
    const open = create()
    await session(open(), writeAll(['token']), LAPSED)
    const store = open()
    const other = openCache(open(), { maxSize: Infinity }).cache.value('token')
    const late = async (key, expected) => other.set('newer').then(() => store.delete(key, expected))
    await session({ ...store, delete: late }, (cache) => cache.value('token').get())
    expect(await other.get()).toBe('newer')
  })
})

it('reads a few records for each write, and none to start or to hit', async () => {
  const place = memoryStore()
  await session(place, writeAll(range(2000)))
  const store = remoteLike(place)
  const [get, list] = [vi.spyOn(store, 'get'), vi.spyOn(store, 'list')]
  const { cache } = openCache(store, { maxSize: Infinity })
  await cache.value(0).get()
  await sleep(5)
  expect([get.mock.calls.length, list.mock.calls.length]).toEqual([1, 0])
  for (const key of range(160)) await cache.value(key).set(2)
  expect(get.mock.calls.length).toBeLessThanOrEqual(1 + 2 * 160)
  expect(list).toHaveBeenCalledOnce()
})

it('keeps up with a stream of entries that lapse', async () => {
  const store = memoryStore()
  const { cache } = openCache(store)
  await writeAll(range(300).map((key) => `kept ${String(key)}`))(cache)
  for (const key of range(3000)) await cache.value(key, { ttl: 0, keepStale: 0 }).set(1)
  expect((await cache.usage()).entries).toBeLessThan(700)
})

it('goes on in a process that only hits', async () => {
  const store = memoryStore()
  const { cache } = openCache(store, { clock: shifted(0) })
  await writeAll(['hot'])(cache)
  await writeAll(['token'], { ttl: '1m', keepStale: 0 })(cache)
  skipAhead(61_000)
  await cache.value('hot').get()
  expect(await keysIn(store)).toEqual(['hot'])
})

it('works in a process that exits as soon as it has its value', async () => {
  const { cache, directory } = openFiles()
  await writeAll(range(5))(cache.withOptions(LAPSED))
  const program = writeProgram(
    `rx.of(1).pipe(cacheToLocalFile('new', { directory: input })).subscribe(() => process.exit())`,
  )
  await runProgram(program, { input: directory })
  expect(entryFiles(directory)).toHaveLength(1)
})
