import { type Case, cases, needs } from '../cases/case.js'
import { check, pause } from '../cases/checks.js'
import { put, times } from './entries.js'
import type { StoreFixture } from './fixture.js'

/** The search for what is past `keepUntil`. */
export const lapseCases: Case<StoreFixture>[] = cases<StoreFixture>('optional', {
  async 'lapsedKeys comes to all that has lapsed, though each call is made by a new store'(fixture) {
    const { store } = fixture
    const lapsedKeys = needs(store.lapsedKeys?.bind(store), 'lapsedKeys')
    const now = Date.now()
    const past = { staleAt: now - 2000, keepUntil: now - 1000, keepMs: 1 }
    const lapsed = times(40, (at) => `${at % 2 ? 'group/' : ''}${String(at)}`)
    await Promise.all([
      ...lapsed.map((key, at) => put(store, key, { ...past, lease: at === 0 })),
      ...times(10, (at) => put(store, `kept/${String(at)}`)),
    ])
    await pause(20)

    const all = await lapsedKeys(now, Infinity)
    const stepwise: string[] = []
    for (let step = 0; step < 16; step++)
      stepwise.push(...((await (await fixture.peer()).lapsedKeys?.(now, 4)) ?? []))
    for (const key of lapsed) {
      // A store may drop them itself.
      if (!(await store.get(key))) continue
      check(all.includes(key), 'lapsedKeys without a limit left out a key that has lapsed')
      check(stepwise.includes(key), 'lapsedKeys with a limit must go on where the last call stopped')
    }
  },
})
