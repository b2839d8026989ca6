import { type Case, cases } from '../cases/case.js'
import { checkBytes, checkEqual, pause } from '../cases/checks.js'
import { checkHolds, checkListed, checkStored, hints, newStored, put, times } from './entries.js'
import type { StoreFixture } from './fixture.js'

const NINETY_DAYS_MS = 90 * 86_400_000

/** What goes in comes out. */
export const byteCases: Case<StoreFixture>[] = cases<StoreFixture>('bytes', {
  async 'a new store is empty'({ store }) {
    await checkHolds(store, 'a', undefined)
    await checkListed(store, '', [])
    await checkListed(store, 'group/', [])
    checkEqual(await store.delete('a'), false, 'Deleting an absent key')
  },

  async 'a write replaces the whole of the last one'({ store }) {
    for (const size of [100, 5000, 3, 100])
      await checkHolds(store, 'a', await put(store, 'a', {}, newStored(size)))
    await checkListed(store, '', ['a'])
  },

  async 'a deletion removes its key and no other'({ store }) {
    await put(store, 'a')
    const kept = await put(store, 'a/b')
    checkEqual(await store.delete('a'), true, 'Deleting a key')
    checkEqual(await store.delete('a'), false, 'Deleting it again')
    await checkHolds(store, 'a', undefined)
    await checkHolds(store, 'a/b', kept)
    await checkListed(store, '', ['a/b'])
  },

  async 'no bytes at all are a value'({ store }) {
    await checkHolds(store, 'a', await put(store, 'a', {}, newStored(0)))
    await checkListed(store, '', ['a'])
    checkEqual(await store.set('a', newStored(), null, hints()), false, 'Expecting nothing of an empty value')
  },

  async 'every byte value is kept'({ store }) {
    const all = Uint8Array.from(times(256, (byte) => byte))
    for (const bytes of [
      all,
      all.toReversed(),
      new Uint8Array(64),
      Uint8Array.of(0xef, 0xbb, 0xbf, 13, 10),
    ]) {
      await checkHolds(store, 'a', await put(store, 'a', {}, newStored(bytes)))
    }
  },

  async 'large values are kept'({ store }) {
    for (const size of [65_537, 4 * 2 ** 20 + 1]) {
      await checkHolds(store, 'a', await put(store, 'a', {}, newStored(size)))
    }
  },

  async 'a view is stored without the rest of its buffer, which stays as it was'({ store }) {
    const { bytes, revision } = newStored(300)
    const buffer = bytes.slice()
    await store.set('a', { bytes: buffer.subarray(100, 200), revision }, undefined, hints())
    await checkHolds(store, 'a', { bytes: bytes.subarray(100, 200), revision })
    await put(store, 'a', {}, newStored(100))
    checkBytes(buffer, bytes, "The writer's buffer")
  },

  async 'what was read does not change with later reads, writes or closing'({ store }) {
    for (const size of [64, 20_000]) {
      const written = await put(store, 'a', {}, newStored(size))
      const read = await store.get('a')
      for (const key of ['b', 'a', 'b', 'a'])
        await checkHolds(store, key, await put(store, key, {}, newStored(size)))
      await store.delete('a')
      await store.close()
      checkStored(read, written, 'The result of an earlier get')
    }
  },

  async 'revisions of 1 to 32 characters are kept as text'({ store }) {
    for (const revision of ['0', '007', '1e3', '-', '_', 'null', 'aZ09-_'.padEnd(32, 'x')]) {
      await checkHolds(store, 'a', await put(store, 'a', {}, { ...newStored(), revision }))
    }
  },

  async 'hints hide nothing'({ store }) {
    const kinds = Object.entries({
      pinned: { pinned: true },
      lease: { lease: true, staleAt: Date.now() + 60_000, keepMs: 60_000 },
      stale: { staleAt: 0 },
      fractional: { staleAt: Date.now() + 0.5 },
      tagged: { tags: ['a', 'b'] },
    })
    for (const [key, changed] of kinds) await checkHolds(store, key, await put(store, key, changed))
    await checkListed(
      store,
      '',
      kinds.map(([key]) => key),
    )
  },

  async 'an entry lasts for the keepMs of its latest write'({ store }) {
    await put(store, 'renewed', { keepMs: 40 })
    const renewed = await put(store, 'renewed')
    const long = await put(store, 'long', { keepMs: NINETY_DAYS_MS })
    const longest = await put(store, 'longest', { keepMs: Number.MAX_SAFE_INTEGER })
    await pause(80)
    for (const [key, stored] of Object.entries({ renewed, long, longest }))
      await checkHolds(store, key, stored)
    await checkListed(store, '', ['renewed', 'long', 'longest'])
  },
})
