import type { Expected, Store } from '@rxstash/core'
import { type Case, cases } from '../cases/case.js'
import { check, checkEqual } from '../cases/checks.js'
import { checkHolds, checkListed, checkStored, hints, newStored, put, times } from './entries.js'
import type { StoreFixture } from './fixture.js'

const ROUNDS = 5

/** A change goes ahead only if the key holds what was expected. */
export const conditionCases: Case<StoreFixture>[] = cases<StoreFixture>('conditions', {
  async 'a write that expects nothing needs an absent key'({ store }) {
    const first = newStored()
    checkEqual(await store.set('a', first, null, hints()), true, 'Expecting nothing of an absent key')
    checkEqual(await store.set('a', newStored(), null, hints()), false, 'Expecting nothing of a present key')
    await checkHolds(store, 'a', first)
    await store.delete('a')
    checkEqual(await store.set('a', newStored(), null, hints()), true, 'Expecting nothing of a deleted key')
  },

  async 'a write that expects a revision needs exactly that one'({ store }) {
    const [{ revision }, second] = [await put(store, 'a'), newStored()]
    for (const wrong of [revision.toLowerCase(), revision.slice(0, -1), `${revision}0`]) {
      checkEqual(await store.set('a', newStored(), wrong, hints()), false, 'Expecting a similar revision')
    }
    checkEqual(await store.set('a', second, revision, hints()), true, 'Expecting the current revision')
    checkEqual(await store.set('a', newStored(), revision, hints()), false, 'Expecting a replaced revision')
    await checkHolds(store, 'a', second)
  },

  async 'a write that expects a revision does not bring back a deleted key'({ store }) {
    const { revision } = await put(store, 'a')
    await store.delete('a')
    checkEqual(await store.set('a', newStored(), revision, hints()), false, 'Expecting a deleted revision')
    await checkHolds(store, 'a', undefined)
    await checkListed(store, '', [])
  },

  async 'a deletion that expects a revision spares any other'({ store }) {
    const [old, current] = [await put(store, 'a'), await put(store, 'a')]
    checkEqual(await store.delete('a', old.revision), false, 'Deleting a replaced revision')
    await checkHolds(store, 'a', current)
    checkEqual(await store.delete('a', current.revision), true, 'Deleting the current revision')
    checkEqual(await store.delete('a', current.revision), false, 'Deleting it again')
    await checkHolds(store, 'a', undefined)
  },

  'of racing writes, exactly one wins': ({ store }) => checkRacingWrites([store, store]),

  'of racing deletions and writes, exactly one wins': ({ store }) => checkRacingDeletions([store, store]),

  async 'a read during writes gets one whole write'({ store }) {
    const writes = [await put(store, 'a'), ...times(12, (index) => newStored(index % 2 ? 50 : 100_000))]
    const reads = writes.slice(1).map(async (stored) => {
      const [, read] = await Promise.all([put(store, 'a', {}, stored), store.get('a')])
      const written = writes.find(({ revision }) => revision === read?.revision)
      check(written, 'A get during writes found none of them')
      checkStored(read, written, 'A get during writes')
    })
    await allOf(reads)
  },
})

/** Races writes that expect the same thing, first of an absent key and then of each winner. */
export async function checkRacingWrites(stores: readonly [Store, Store]): Promise<void> {
  let expected: Expected = null
  for (let round = 0; round < ROUNDS; round++) {
    const racers = [...stores, ...stores, ...stores].map((store) => ({ store, stored: newStored() }))
    const won: boolean[] = await allOf(
      racers.map(async ({ store, stored }) => store.set('a', stored, expected, hints())),
    )
    checkEqual(won.filter(Boolean).length, 1, 'The number of winners')
    const winner = racers[won.indexOf(true)]?.stored
    for (const store of stores) await checkHolds(store, 'a', winner)
    expected = winner?.revision
  }
}

/** Races two deletions and a write of one revision, starting a different one first in each round. */
export async function checkRacingDeletions([one, other]: readonly [Store, Store]): Promise<void> {
  for (let round = 0; round < ROUNDS; round++) {
    const [{ revision }, next] = [await put(one, 'a'), newStored()]
    const writer = round % 3
    const won = await allOf(
      [one, other, one].map(async (store, index) =>
        index === writer ? store.set('a', next, revision, hints()) : store.delete('a', revision),
      ),
    )
    checkEqual(won.filter(Boolean).length, 1, 'The number of winners')
    await checkHolds(other, 'a', won[writer] ? next : undefined)
  }
}

/** `Promise.all`, but it leaves nothing running when one fails. */
async function allOf<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises)
  return Promise.all(promises)
}
