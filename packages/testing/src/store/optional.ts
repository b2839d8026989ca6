import type { Store } from '@rxstash/core'
import { type Case, cases, needs } from '../cases/case.js'
import { check, checkEqual } from '../cases/checks.js'
import { call, checkHolds, checkKeys, checkListed, checkStored, hints, newStored, put } from './entries.js'
import { PATTERNS } from './keys.js'
import type { StoreFixture } from './fixture.js'

/** The optional members that answer faster what the required ones could, and `tidy`. */
export const optionalCases: Case<StoreFixture>[] = cases<StoreFixture>('optional', {
  async 'getSync answers at once what get would, in a buffer that is not reused'(fixture) {
    const { store } = fixture
    const getSync = needs(store.getSync?.bind(store), 'getSync')
    const writer = await fixture.peer()
    checkStored(getSync('a'), undefined, 'getSync of an absent key')
    const reads = []
    for (const size of [64, 64, 0, 300_000]) {
      const written = await put(writer, 'a', {}, newStored(size))
      reads.push({ written, read: getSync('a') })
      if (size === 0) await store.close()
    }
    for (const { read, written } of reads) checkStored(read, written, 'The result of an earlier getSync')
    await writer.delete('a')
    checkStored(getSync('a'), undefined, 'getSync of a deleted key')
  },

  async 'revision follows every change'(fixture) {
    const { store } = fixture
    const revision = needs(store.revision?.bind(store), 'revision')
    const writer = await fixture.peer()
    for (const key of ['a', '漢'.repeat(4000)]) {
      checkEqual(await revision(key), undefined, 'The revision of an absent key')
      for (const lease of [true, false, false]) {
        const written = await put(writer, key, { lease })
        checkEqual(await revision(key), written.revision, call('revision', key))
      }
      await writer.delete(key)
      checkEqual(await revision(key), undefined, 'The revision of a deleted key')
    }
  },

  async 'keysWithTag keeps to its tag and its prefix'(fixture) {
    const { store } = fixture
    const checkTagged = tagChecker(store)
    const writer = await fixture.peer()
    await checkTagged('red', '', [])
    await put(writer, 'user/a', { tags: ['red', 'blue'] })
    await put(writer, 'user/b/lease', { tags: ['red'], lease: true })
    await put(writer, 'user/c', { tags: ['reddish', 'Red'] })
    await put(writer, 'users/a', { tags: ['red'], pinned: true })
    await checkTagged('red', '', ['user/a', 'user/b/lease', 'users/a'])
    await checkTagged('red', 'user/', ['user/a', 'user/b/lease'])
    await checkTagged('blue', '', ['user/a'])
    await checkTagged('blue', 'users/', [])
  },

  async 'keysWithTag goes by the last write that went ahead'({ store }) {
    const checkTagged = tagChecker(store)
    await put(store, 'a', { tags: ['old', 'kept'] })
    await put(store, 'a', { tags: ['kept', 'new'] })
    await store.set('a', newStored(), null, hints({ tags: ['refused'] }))
    await store.delete('a', newStored().revision)
    for (const tag of ['old', 'refused']) await checkTagged(tag, '', [])
    for (const tag of ['kept', 'new']) await checkTagged(tag, '', ['a'])
    await store.delete('a')
    await checkTagged('kept', '', [])
    await put(store, 'a')
    await checkTagged('new', '', [])
  },

  async 'keysWithTag takes tags and prefixes as text, however long'({ store }) {
    const checkTagged = tagChecker(store)
    const names = [...PATTERNS, '..', '%e', '__proto__', `${'漢'.repeat(4000)}a`, `${'漢'.repeat(4000)}b`]
    for (const name of names) await put(store, `${name}/key`, { tags: [name, 'all'] })
    for (const name of names) {
      await checkTagged(name, '', [`${name}/key`])
      await checkTagged('all', `${name}/`, [`${name}/key`])
    }
  },

  async 'tidy removes no entry, even during a write'({ store }) {
    const tidy = needs(store.tidy?.bind(store), 'tidy')
    await tidy()
    const stale = await put(store, 'g/stale', { staleAt: 0, tags: ['red'] })
    const lease = await put(store, 'lease', { lease: true, staleAt: Date.now() + 60_000 })
    const [pinned] = await Promise.all([put(store, 'h/pinned', { pinned: true }, newStored(300_000)), tidy()])
    await tidy()
    const entries = { 'g/stale': stale, lease, 'h/pinned': pinned }
    for (const [key, stored] of Object.entries(entries)) await checkHolds(store, key, stored)
    await checkListed(store, '', Object.keys(entries))
    if (store.keysWithTag) await tagChecker(store)('red', '', ['g/stale'])
  },

  'defaultMaxSize is a positive number'({ store }) {
    const size = needs(store.defaultMaxSize, 'defaultMaxSize')
    check(
      typeof size === 'number' && size > 0,
      'defaultMaxSize must be a positive number of bytes, or Infinity',
    )
  },
})

function tagChecker(store: Store): (tag: string, prefix: string, expected: string[]) => Promise<void> {
  const keysWithTag = needs(store.keysWithTag?.bind(store), 'keysWithTag')
  return (tag, prefix, expected) =>
    checkKeys(keysWithTag(tag, prefix), expected, call('keysWithTag', tag, prefix))
}
