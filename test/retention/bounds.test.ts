import { setTimeout as sleep } from 'node:timers/promises'
import { cacheTo, memoryStore } from '@rxstash/core'
import { firstValueFrom, throwError } from 'rxjs'
import { rememberBounds } from '@rxstash/core/adapter'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { tempDirectory } from '../support/directories.js'
import { runProgram, writeProgram } from '../support/programs.js'
import { manualClock, openCache } from '../support/stores.js'
import { kinds, range, withoutKeepUntil } from './kinds.js'

const filler = 'x'.repeat(10_000)
const large = filler.repeat(10)
const offline$ = throwError(() => new Error('offline'))

async function fill(cache, count: number, value: unknown = filler) {
  for (const key of range(count)) await cache.value(key).set(value)
}

describe.each(kinds)('the bounds on $name', ({ create }) => {
  describe.each([
    ['this release', (store) => store],
    ['the first release', withoutKeepUntil],
  ])('with the hints of %s', (_, hinted) => {
    it('keep a stale fallback that is in use, and drop fresh entries that nobody reads', async () => {
      const open = create()
      const options = { ttl: 0, staleIfError: '7d' } as const
      await openCache(hinted(open())).cache.value('home', options).set('page')
      const { cache } = openCache(open(), { maxSize: 60_000 })
      for (const key of range(15)) {
        await cache.value(key).set(filler)
        expect(await firstValueFrom(offline$.pipe(cacheTo(cache.value('home', options))))).toBe('page')
      }
      expect(await cache.value(0).get()).toBeUndefined()
    })

    it('drop what is past keepStale before what is older', async () => {
      const open = create()
      const clock = manualClock()
      const writer = openCache(hinted(open()), { clock }).cache
      for (const [key, options] of Object.entries({
        old: {},
        lapsed: { ttl: 0, keepStale: '1m' },
        stale: { ttl: 0 },
      })) {
        await writer.value(key, options).set(filler)
        await sleep(3)
      }
      clock.advance(60_000)
      const { cache, events } = openCache(open(), { clock, maxSize: 36_000 })
      await cache.value('new').set(filler)
      await cache.close()
      expect(events.filter(({ type }) => type === 'evict')).toMatchObject([{ key: 'lapsed', reason: 'age' }])
    })
  })

  it('hold maxEntries, by the order of use, whatever the sizes', async () => {
    const { cache } = openCache(create()(), { maxEntries: 20 })
    await cache.value('read').set(1)
    for (const key of range(45)) {
      await cache.value(key).set(key % 7 ? key : filler)
      await cache.value('read').get()
      expect((await cache.usage()).entries).toBeLessThanOrEqual(22)
    }
    const keys = await cache.keys()
    expect(keys).toEqual(expect.arrayContaining(['read', ...range(15).map((back) => String(44 - back))]))
  })

  it('leave a share of maxEntries to others however many are pinned', async () => {
    const { cache } = openCache(create()(), { maxEntries: 3 })
    await fill(cache.group('pinned', { pinned: true }), 5, 0)
    await fill(cache, 4, 0)
    expect(await cache.keys()).toEqual(['3'])
    expect(await cache.group('pinned').keys()).toHaveLength(5)
    await cache.group('pinned').evictAll()
    await fill(cache, 6, 0)
    expect(await cache.keys()).toEqual(['3', '4', '5'])
  })

  it('follow the largest that a call states, in later runs too, until prune() lowers it', async () => {
    const open = create()
    const run = (options = {}) => rememberBounds(openCache(open(), options).cache)
    const small = { maxSize: 50_000, maxEntries: 3 }
    const first = run()
    const early = first.withOptions(small)
    await first.withOptions({ maxSize: '1mb', maxEntries: 100 }).value('large').set(large)
    await fill(early, 5)
    await fill(run().withOptions(small), 6)
    await run(small).prune()
    expect(await first.keys()).toHaveLength(7)

    await first.withOptions(small).prune()
    expect(await first.keys()).not.toContain('large')
    for (const cache of [early, run().withOptions(small)]) {
      await fill(cache, 8)
      expect((await cache.usage()).entries).toBeLessThanOrEqual(3)
    }
  })

  it('follow a smaller bound given to createCache in a later run', async () => {
    const open = create()
    await fill(openCache(open(), { maxSize: '1mb' }).cache, 10)
    const { cache } = openCache(open(), { maxSize: 50_000 })
    await cache.value('new').set(1)
    expect((await cache.usage()).bytes).toBeLessThanOrEqual(50_000)
  })
})

it('does not let a call that states no bound raise a small one, or cut a large one', async () => {
  const { cache } = openCache({ ...memoryStore(), defaultMaxSize: 200_000 })
  await cache.value('plain').set(1)
  await fill(cache.withOptions({ maxSize: 50_000 }), 10)
  expect((await cache.usage()).bytes).toBeLessThanOrEqual(50_000)
  cache.withOptions({ maxSize: '1mb' })
  await fill(cache, 30)
  await cache.prune()
  expect(await cache.keys()).toHaveLength(30)
})

it('forgets a bound 30 days after a writer last stated it', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const store = memoryStore()
  async function writeAfter(days: number, maxSize: number) {
    vi.setSystemTime(Date.now() + days * 864e5)
    const cache = rememberBounds(openCache({ ...store }).cache).withOptions({ maxSize })
    await fill(cache, 10)
    return (await cache.keys()).length
  }
  await writeAfter(0, 1e6)
  await writeAfter(20, 1e6)
  expect(await writeAfter(29, 50_000)).toBe(10)
  expect(await writeAfter(2, 50_000)).toBeLessThan(5)
})

it('spares the entry of a large call when a small one comes first in the next process', async () => {
  const program = writeProgram(`
    for (const [key, size, maxSize] of input.calls) {
      const options = { directory: input.directory, maxSize, emit: 'reply' }
      print((await rx.firstValueFrom(rx.of('x'.repeat(size)).pipe(cacheToLocalFile(key, options)))).origin)
    }
  `)
  const directory = tempDirectory()
  const run = (...calls) => runProgram(program, { input: { directory, calls } })
  await run(['large', 100_000, '1gb'])
  expect(await run(['small', 1, '10kb'], ['large', 100_000, '1gb'])).toEqual(['source', 'store'])
})

it.each([0, 1.5, -1, NaN, '10'])('refuses a maxEntries of %s', (maxEntries) => {
  expect(() => openCache(memoryStore(), { maxEntries } as never)).toThrow('maxEntries must be a whole number')
})
