import type { Store } from '@rxstash/core'
import { type Case, cases } from '../cases/case.js'
import { check, checkEqual } from '../cases/checks.js'
import { call, checkHolds, checkListed, put, times } from './entries.js'
import type { StoreFixture } from './fixture.js'

/** Names that mean something to a glob, a regular expression, SQL or a cluster, and names that those would match. */
export const PATTERNS: readonly string[] =
  'ab a* a? a[b] a[ a\\b a\\ a. a_ a%25 ab25 {a} {} a:b a"\' $&'.split(' ')

/** Different keys are different entries. */
export const keyCases: Case<StoreFixture>[] = cases<StoreFixture>('keys', {
  'case matters': ({ store }) => checkDistinct(store, ['a', 'A', 'g/a', 'G/a', 'ß', 'ss', 'é', 'É']),

  'a key may also be a group': ({ store }) =>
    checkDistinct(store, ['foo', 'foo/bar', 'foo/bar/baz', 'b/c', 'b']),

  'paths and device names are only text': ({ store }) =>
    checkDistinct(store, [
      'x',
      '../x',
      './x',
      'a/../x',
      '.',
      '..',
      'a\\x',
      'a/x',
      'CON',
      'x.',
      'x ',
      ' ',
      '<|>',
    ]),

  'separators and patterns are only text': ({ store }) =>
    checkDistinct(store, ['a:b/c', 'a/b:c', 'a:b:c', 'a/b/c', 'a%2Fb/c', ...PATTERNS]),

  'names of properties, numbers and the names that the cache makes are ordinary': ({ store }) =>
    checkDistinct(store, ['__proto__', 'constructor', '1', '01', '1.0', '%e', '%e/%e', '%j[1]', '%l/1']),

  'Unicode is not normalised': ({ store }) =>
    checkDistinct(store, ['\u00e9', 'e\u0301', 'e', '\ufeffe', '😀', '😁', '\ufffd', '\uffff', 'e\u2028']),

  'long keys may differ only at the end': ({ store }) =>
    checkDistinct(
      store,
      ['k'.repeat(255), 'k'.repeat(511), 'k'.repeat(1978), '漢'.repeat(4000), 'k'.repeat(199_999)].flatMap(
        (stem) => [stem, `${stem}a`, `${stem}b`],
      ),
    ),
})

/** `list` finds what is under a prefix, and nothing else. */
export const listCases: Case<StoreFixture>[] = cases<StoreFixture>('list', {
  'a prefix does not spill over into its neighbours': ({ store }) =>
    checkPrefixes(store, ['user', 'user/a', 'user/b/c', 'users/a', 'user.a', 'user0', 'User/a', 'x/user/a']),

  'a prefix is not a pattern': ({ store }) =>
    checkPrefixes(
      store,
      PATTERNS.map((name) => `${name}/key`),
    ),

  'a prefix covers keys with the highest characters': ({ store }) =>
    checkPrefixes(store, ['g/ ', 'g/~', 'g/\u00ff', 'g/\uffff', 'g/\uffffa', 'g/😀/a', 'g/\u{10ffff}a']),

  'a prefix may be long or deep': ({ store }) =>
    checkPrefixes(
      store,
      ['漢'.repeat(4000), 'g/'.repeat(12)].flatMap((stem) => [`${stem}a/1`, `${stem}a/2`, `${stem}b/1`]),
    ),

  async 'no key is lost among many'({ store }) {
    await checkListed(store, 'g/', await fill(store, 1100))
  },

  async 'every key appears although each is deleted as it is listed'({ store }) {
    const unseen = new Set(await fill(store, 300))
    for await (const key of store.list('g/')) if (unseen.delete(key)) await store.delete(key)
    checkEqual(unseen.size, 0, 'The number of keys that were never listed')
    await checkListed(store, '', [])
  },

  async 'a key appears although it is rewritten, and others are deleted, meanwhile'({ store }) {
    const keys = await fill(store, 120)
    const [kept, doomed] = [keys.filter((_, at) => at % 2 === 0), keys.filter((_, at) => at % 2 === 1)]
    const unseen = new Set(kept)
    let steps = 0
    for await (const key of store.list('g/')) {
      unseen.delete(key)
      check(++steps < 100 * keys.length, 'The listing does not end')
      if (steps > 60 || steps % 20 !== 1) continue
      await Promise.all(doomed.splice(0, 20).map(async (other) => store.delete(other)))
      await Promise.all(kept.map((other) => put(store, other)))
    }
    checkEqual([...unseen], [], 'The keys that were never listed')
  },
})

async function checkDistinct(store: Store, keys: readonly string[]): Promise<void> {
  const written = []
  for (const key of keys) {
    await checkHolds(store, key, undefined)
    written.push({ key, stored: await put(store, key) })
  }
  await checkListed(store, '', keys)
  for (const { key, stored } of written) {
    await checkHolds(store, key, stored)
    checkEqual(await store.delete(key), true, call('delete', key))
  }
  await checkListed(store, '', [])
}

/** Writes the keys, and lists every group that one of them is in. */
async function checkPrefixes(store: Store, keys: readonly string[]): Promise<void> {
  for (const key of keys) await put(store, key)
  const groups = keys.flatMap((key) =>
    Array.from(key.matchAll(/\//g), ({ index }) => key.slice(0, index + 1)),
  )
  for (const prefix of new Set(['', 'absent/', ...groups])) {
    const expected = keys.filter((key) => key.startsWith(prefix))
    await checkListed(store, prefix, expected)
  }
}

async function fill(store: Store, count: number): Promise<string[]> {
  const keys = times(count, (index) => `g/${String(index)}`)
  for (let from = 0; from < count; from += 100) {
    await Promise.all(keys.slice(from, from + 100).map((key) => put(store, key)))
  }
  return keys
}
