import { type Case, cases } from '../cases/case.js'
import { checkRacingDeletions, checkRacingWrites } from './conditions.js'
import { checkHolds, checkListed, put } from './entries.js'
import type { StoreFixture } from './fixture.js'

/** Two stores on one place act as one. */
export const sharingCases: Case<StoreFixture>[] = cases<StoreFixture>('sharing', {
  async 'writes and deletions outlast the store that made them'(fixture) {
    const { store } = fixture
    const [plain, pinned] = [await put(store, 'g/plain'), await put(store, 'pinned', { pinned: true })]
    await put(store, 'deleted')
    await store.delete('deleted')
    await store.close()
    const later = await fixture.another()
    await checkHolds(later, 'g/plain', plain)
    await checkHolds(later, 'pinned', pinned)
    await checkListed(later, '', ['g/plain', 'pinned'])
  },

  async 'each store sees at once what the other was answered'(fixture) {
    const [one, other] = [fixture.store, await fixture.another()]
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

  async 'of writes racing from two stores, exactly one wins'(fixture) {
    await checkRacingWrites([fixture.store, await fixture.another()])
  },

  async 'of deletions and writes racing from two stores, exactly one wins'(fixture) {
    await checkRacingDeletions([fixture.store, await fixture.another()])
  },

  async 'closing one store leaves the other working'(fixture) {
    const other = await fixture.another()
    await checkHolds(other, 'a', await put(fixture.store, 'a'))
    await fixture.store.close()
    await checkHolds(other, 'a', await put(other, 'a'))
  },
})
