import type { Space, Usage } from '@rxstash/core'
import { type Case, cases, needs } from '../cases/case.js'
import { check, checkEqual, pause } from '../cases/checks.js'
import { checkHolds, checkListed, hints, newStored, put, times } from './entries.js'
import type { StoreFixture } from './fixture.js'

const NOTHING: Usage = { entries: 0, bytes: 0, pinnedBytes: 0 }
const EVERYTHING = 2 ** 40

/** The store's account of its size. */
export const spaceCases: Case<StoreFixture>[] = cases<StoreFixture>('space', {
  async 'usage follows writes, rewrites and deletions, whoever makes them'(fixture) {
    const space = needs(fixture.store.space, 'space')
    const writer = await fixture.peer()
    checkEqual(await usageOf(space), NOTHING, 'The usage of a new store')
    await put(writer, 'a', {}, newStored(50_000))
    const large = await usageOf(space)
    checkEqual(
      { ...large, bytes: large.bytes >= 50_000 },
      { ...NOTHING, entries: 1, bytes: true },
      'The usage',
    )
    await put(writer, 'a', {}, newStored(100))
    const small = await usageOf(space)
    check(small.entries === 1 && small.bytes < large.bytes, 'A rewrite must take the old size off the usage')
    await writer.set('a', newStored(9000), null, hints())
    await writer.delete('a', newStored().revision)
    await writer.delete('absent')
    checkEqual(await usageOf(space), small, 'The usage after refused changes')
    await writer.delete('a')
    checkEqual(await usageOf(space), NOTHING, 'The usage after deleting everything')
  },

  async 'usage counts pinned bytes apart, and leases not at all'({ store }) {
    const space = needs(store.space, 'space')
    for (const kind of ['lease', 'pinned', 'plain', 'pinned', 'lease', 'plain']) {
      await put(store, 'a', { lease: kind === 'lease', pinned: kind === 'pinned' })
      const usage = await usageOf(space)
      const counted = { entries: 1, bytes: usage.bytes, pinnedBytes: kind === 'pinned' ? usage.bytes : 0 }
      checkEqual(usage, kind === 'lease' ? NOTHING : counted, `The usage of one ${kind} entry`)
    }
    await put(store, 'a', { pinned: true })
    await put(store, 'b', { lease: true })
    for (const key of ['a', 'b']) await store.delete(key)
    checkEqual(await usageOf(space), NOTHING, 'The usage after deleting everything')
  },

  async 'usage is the sum of the victims after racing writes and closing'(fixture) {
    const { store } = fixture
    const space = needs(store.space, 'space')
    const other = await fixture.peer()
    await Promise.all(times(30, (at) => put(at % 2 ? store : other, String(at % 5), {}, newStored(100 * at))))
    await store.close()
    const usage = await usageOf(space)
    const victims = await space.victims(EVERYTHING, Date.now())
    const bytes = victims.reduce((sum, { size }) => sum + size, 0)
    checkEqual(usage, { entries: 5, bytes, pinnedBytes: 0 }, 'The usage')
    for (const { key, revision } of victims) {
      checkEqual(await store.delete(key, revision), true, "Deleting a victim's revision")
    }
    await checkListed(store, '', [])
  },

  async 'pinned entries and running leases are never victims'({ store }) {
    const space = needs(store.space, 'space')
    const now = Date.now()
    checkEqual(await victimKeys(space, EVERYTHING, now), [], 'The victims of a new store')
    await put(store, 'pinned')
    await put(store, 'pinned', { pinned: true, staleAt: now - 1000 })
    await put(store, 'unpinned', { pinned: true })
    await put(store, 'unpinned')
    await put(store, 'running lease', { lease: true, staleAt: now + 60_000 })
    await put(store, 'stale lease', { lease: true, staleAt: now - 1000 })
    space.touch('pinned')
    const keys = await victimKeys(space, EVERYTHING, now)
    checkEqual(keys.sort(), ['stale lease', 'unpinned'], 'The victims')
  },

  async 'victims are the stale entries, then the least recently written'({ store }) {
    const space = needs(store.space, 'space')
    // The cache's clock need not be the store's.
    const now = Date.now() + 3_600_000
    const writes = [
      ['b', Infinity],
      ['c', Infinity],
      ['a', now + 1000],
      ['b', Infinity],
      ['stale', now - 1000],
    ] as const
    for (const [key, staleAt] of writes) {
      await put(store, key, { staleAt }, newStored(1000))
      await pause(20)
    }
    const order = ['stale', 'c', 'a', 'b']
    checkEqual(await victimKeys(space, EVERYTHING, now), order, 'The victims')
    const some = await space.victims(2500, now)
    check(some.reduce((sum, { size }) => sum + size, 0) >= 2500, 'The victims must add up to what was asked')
    checkEqual(await victimKeys(space, 2500, now), order.slice(0, some.length), 'The first victims')
  },

  async 'touch changes no entry and makes none'({ store }) {
    const space = needs(store.space, 'space')
    space.touch('absent')
    const stored = await put(store, 'a')
    await put(store, 'deleted')
    for (const key of ['a', 'deleted', 'absent']) space.touch(key)
    await store.delete('deleted')
    await store.close()
    await checkHolds(store, 'a', stored)
    await checkListed(store, '', ['a'])
    checkEqual(await victimKeys(space, EVERYTHING, Date.now()), ['a'], 'The victims')
  },
})

async function usageOf(space: Space): Promise<Usage> {
  const { entries, bytes, pinnedBytes } = await space.usage()
  return { entries, bytes, pinnedBytes }
}

async function victimKeys(space: Space, bytes: number, now: number): Promise<string[]> {
  return (await space.victims(bytes, now)).map(({ key }) => key)
}
