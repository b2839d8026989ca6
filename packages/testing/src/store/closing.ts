import { type Case, cases } from '../cases/case.js'
import { checkEqual } from '../cases/checks.js'
import { checkHolds, checkListed, hints, newStored, put } from './entries.js'
import type { StoreFixture } from './fixture.js'

/** Closing loses nothing, and is not final. */
export const closeCases: Case<StoreFixture>[] = cases<StoreFixture>('close', {
  async 'it may be called before any use, and twice'({ store }) {
    await store.close()
    await Promise.all([store.close(), store.close()])
    await checkHolds(store, 'a', await put(store, 'a'))
  },

  async 'any later call opens the store again'({ store }) {
    const first = await put(store, 'a')
    await store.close()
    await checkHolds(store, 'a', first)
    await store.close()
    await checkListed(store, '', ['a'])
    await store.close()
    checkEqual(await store.set('a', newStored(), first.revision, hints()), true, 'A write after closing')
    await store.close()
    checkEqual(await store.delete('a'), true, 'A deletion after closing')
  },

  async 'it finishes the writes that are under way'(fixture) {
    const [{ store }, reader, stored] = [fixture, await fixture.peer(), newStored(300_000)]
    const writing = store.set('a', stored, undefined, hints({ pinned: true }))
    const reading = Promise.resolve(store.close()).then(() => checkHolds(reader, 'a', stored))
    const [written] = await Promise.all([writing, reading])
    checkEqual(written, true, 'A write that began before closing')
  },
})
