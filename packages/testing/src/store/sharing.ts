import { type Case, cases } from '../cases/case.js'
import { checkRacingDeletions, checkRacingWrites } from './conditions.js'
import { checkHolds, checkListed, put } from './entries.js'
import type { Scene } from './scene.js'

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
