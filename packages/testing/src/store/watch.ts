import type { Change, ChangeFeed } from '@rxstash/core'
import { type Case, cases, needs } from '../cases/case.js'
import { check, checkEqual, eventually, pause } from '../cases/checks.js'
import { hints, newStored, put } from './entries.js'
import type { StoreFixture } from './fixture.js'

/** The change feed. */
export const watchCases: Case<StoreFixture>[] = cases<StoreFixture>('watch', {
  async 'writes and deletions are announced, whoever makes them'(fixture) {
    const { announces } = await listen(fixture)
    for (const writer of [fixture.store, await fixture.peer()]) {
      for (const key of ['g/a b:c', '漢'.repeat(4000)]) {
        const stored = newStored()
        await announces({ key, revision: stored.revision }, () => put(writer, key, {}, stored))
        await announces({ key, revision: undefined }, () => writer.delete(key))
      }
    }
  },

  async 'a change that was refused is not announced'(fixture) {
    const { store } = fixture
    const { heard, announces } = await listen(fixture)
    const [first, last] = [newStored(), newStored()]
    await announces({ key: 'a', revision: first.revision }, () => put(store, 'a', {}, first))
    await store.set('a', newStored(), null, hints())
    await store.delete('a', newStored().revision)
    await announces({ key: 'b', revision: last.revision }, () => put(store, 'b', {}, last))
    const untrue = heard.filter((change) => change?.key === 'a' && change.revision !== first.revision)
    checkEqual(untrue, [], 'The announcements of changes that did not happen')
  },

  async 'a closed feed falls silent, and others go on'(fixture) {
    const [closed, open, stored] = [await listen(fixture), await listen(fixture), newStored()]
    closed.feed.close()
    const before = closed.heard.length
    await open.announces({ key: 'a', revision: stored.revision }, () => put(fixture.store, 'a', {}, stored))
    await pause(20)
    checkEqual(closed.heard.slice(before), [], 'What a closed feed announced')
  },

  async 'a feed can be opened after the store was closed'(fixture) {
    const [{ feed }, stored] = [await listen(fixture), newStored()]
    feed.close()
    await fixture.store.close()
    const { announces } = await listen(fixture)
    await announces({ key: 'a', revision: stored.revision }, () => put(fixture.store, 'a', {}, stored))
  },
})

interface Listener {
  readonly feed: ChangeFeed
  readonly heard: readonly (Change | undefined)[]
  /** Waits until what `act` does is announced, or the feed says that it may have missed something. */
  readonly announces: (change: Change, act: () => unknown) => Promise<void>
}

/** Opens a feed, and waits for it to be live. */
async function listen(fixture: StoreFixture): Promise<Listener> {
  const { store } = fixture
  const watch = needs(store.watch?.bind(store), 'watch')
  // A store may have nothing to watch before its first write.
  await put(store, 'first')
  const heard: (Change | undefined)[] = []
  const feed = fixture.own(watch((change) => heard.push(change)))
  if (!feed.live) {
    await eventually(() => feed.live, 'the feed to be live')
    check(
      heard.includes(undefined),
      'A feed that connects must call its listener with nothing before it is live',
    )
  }
  return {
    feed,
    heard,
    async announces({ key, revision }, act) {
      const from = heard.length
      await act()
      await eventually(
        () =>
          heard.slice(from).some((change) => !change || (change.key === key && change.revision === revision)),
        `the announcement of a ${revision ? 'write' : 'deletion'}`,
      )
    },
  }
}
