import { type Case, cases } from '../cases/case.js'
import { checkEqual } from '../cases/checks.js'
import { checkRacingDeletions, checkRacingWrites } from './conditions.js'
import { checkHolds, checkListed, fresh, hints, put } from './entries.js'
import type { Scene } from './scene.js'

/** Closing loses nothing, and is not final. */
export const closeCases: Case<Scene>[] = cases<Scene>('close', {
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
    checkEqual(await store.set('a', fresh(), first.revision, hints()), true, 'A write after closing')
    await store.close()
    checkEqual(await store.delete('a'), true, 'A deletion after closing')
  },

  async 'it finishes the writes that are under way'(scene) {
    const [{ store }, reader, stored] = [scene, await scene.peer(), fresh(300_000)]
    const writing = store.set('a', stored, undefined, hints({ pinned: true }))
    const reading = Promise.resolve(store.close()).then(() => checkHolds(reader, 'a', stored))
    const [written] = await Promise.all([writing, reading])
    checkEqual(written, true, 'A write that began before closing')
  },
})

/** Two stores on one place act as one. */
export const sharingCases: Case<Scene>[] = cases<Scene>('sharing', {
  async 'writes and deletions outlast the store that made them'(scene) {
    const { store } = scene
    const [plain, pinned] = [await put(store, 'g/plain'), await put(store, 'pinned', { pinned: true })]
    await put(store, 'deleted')
    await store.delete('deleted')
    await store.close()
    const later = await scene.another()
    await checkHolds(later, 'g/plain', plain)
    await checkHolds(later, 'pinned', pinned)
    await checkListed(later, '', ['g/plain', 'pinned'])
  },

  async 'each store sees at once what the other was answered'(scene) {
    const [one, other] = [scene.store, await scene.another()]
    for (let round = 0; round < 4; round++) {
      const [writer, reader] = round % 2 ? [one, other] : [other, one]
      await checkHolds(reader, 'a', undefined)
      await checkHolds(reader, 'a', await put(writer, 'a'))
      await checkHolds(reader, 'a', await put(writer, 'a'))
      await checkListed(reader, '', ['a'])
      await writer.delete('a')
      await checkListed(reader, '', [])
    }
  },

  async 'of writes racing from two stores, exactly one wins'(scene) {
    await checkRacingWrites([scene.store, await scene.another()])
  },

  async 'of deletions and writes racing from two stores, exactly one wins'(scene) {
    await checkRacingDeletions([scene.store, await scene.another()])
  },

  async 'closing one store leaves the other working'(scene) {
    const other = await scene.another()
    await checkHolds(other, 'a', await put(scene.store, 'a'))
    await scene.store.close()
    await checkHolds(other, 'a', await put(other, 'a'))
  },
})
