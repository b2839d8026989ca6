import { type Cache, cacheTo, type Store } from '@rxstash/core'
import { defer, firstValueFrom, map, of, ReplaySubject, timer } from 'rxjs'
import { type Case, cases } from '../cases/case.js'
import { check, checkEqual, eventually } from '../cases/checks.js'
import { checkListed, newStored, put, times } from './entries.js'
import type { StoreFixture } from './fixture.js'

/** What users are promised, through caches that share nothing but the store's place. */
export const guaranteeCases: Case<StoreFixture>[] = cases<StoreFixture>('cache', {
  async 'a hit equals the miss, and was stored when it was emitted'(fixture) {
    const [one, other] = await twoCaches(fixture)
    const values = [0, false, '', null, undefined, [], '456', { name: 'Ada 🧮' }]
    const keys = ['', 'a', 'A', '../x', 'a/b', '\0\ud83d', '漢'.repeat(4000), { page: 1 }]
    for (const [index, key] of keys.entries()) {
      await firstValueFrom(of(values[index]).pipe(cacheTo(one.value(key))))
      const hit = await firstValueFrom(of<unknown>('a miss').pipe(cacheTo(other.value(key))))
      checkEqual(hit, values[index], 'The second answer')
    }
  },

  async 'caches that miss together load once'(fixture) {
    let loads = 0
    const source = defer(() => timer(50).pipe(map(() => ++loads)))
    const caches = [fixture.cache(writingLate(await fixture.peer())), fixture.cache()]
    const answers = [...caches, ...caches].map((cache) =>
      firstValueFrom(source.pipe(cacheTo(cache.value('a')))),
    )
    checkEqual(await Promise.all(answers), [1, 1, 1, 1], 'The answers')
    checkEqual(loads, 1, 'The number of loads')
  },

  'evicting a key wins over its load': (fixture) =>
    checkWins(fixture, (cache) => cache.group('g').value('a').evict()),

  'evicting a group wins over a load in it': (fixture) =>
    checkWins(fixture, (cache) => cache.group('g').evictAll()),

  'evicting a tag wins over a load with it': (fixture) =>
    checkWins(fixture, (cache) => cache.evictTag('red')),

  'a write wins over an earlier load': (fixture) =>
    checkWins(fixture, (cache) => cache.group('g').value('a').set('written'), 'written'),

  async 'no update is lost'(fixture) {
    const counters = (await twoCaches(fixture)).map((cache) => cache.value<number>('counter'))
    await Promise.all(
      counters.flatMap((counter) => times(15, () => counter.update((count = 0) => count + 1))),
    )
    for (const counter of counters) checkEqual(await counter.get(), 30, 'The counter')
  },

  async 'evicting a group spares its neighbours, and evicting all leaves nothing'(fixture) {
    const [one, other] = await twoCaches(fixture)
    for (const name of ['user', 'users']) await one.group(name).value('a', { pinned: true }).set(name)
    await other.group('user').evictAll()
    checkEqual(await one.group('user').value('a').get(), undefined, 'The evicted entry')
    checkEqual(await one.group('users').value('a').get(), 'users', 'Its neighbour')
    await other.evictAll()
    await checkListed(fixture.store, '', [])
  },

  async 'a damaged record is neither served nor taken for absent'(fixture) {
    const entry = fixture.cache().value('a')
    await put(fixture.store, 'a', {}, newStored(0))
    const [read] = await Promise.allSettled([entry.get()])
    checkEqual(read.status, 'rejected', 'Reading a record that was cut to nothing')
    await entry.set('mended')
    checkEqual(await entry.get(), 'mended', 'The entry after a write')
  },

  async 'observers and the memory tier follow another cache'(fixture) {
    const remembered = fixture.cache(fixture.store, { memory: {} }).value('a')
    const written = fixture.cache(await fixture.peer()).value('a')
    const seen: unknown[] = []
    const subscription = remembered.observe().subscribe({
      next: (value) => seen.push(value),
      error: (error: unknown) => seen.push(error),
    })
    fixture.own({ close: () => subscription.unsubscribe() })
    await eventually(() => seen.length > 0, "the observer's first value")
    for (const value of ['first', 'second', undefined]) {
      await (value ? written.set(value) : written.evict())
      await eventually(() => seen.at(-1) === value, `the observer to see ${String(value)}`)
      await eventually(async () => (await remembered.get()) === value, 'the memory tier to follow')
    }
    checkEqual(seen, [undefined, 'first', 'second', undefined], 'What the observer saw')
  },

  async 'the size bound drops entries, but no pinned one'(fixture) {
    const cache = fixture.cache(fixture.store, { maxSize: 100_000 })
    const [pinned, text] = [cache.value('pinned', { pinned: true }), 'x'.repeat(10_000)]
    await pinned.set(text)
    for (let key = 0; key < 20; key++) await cache.value(key).set(text)
    await cache.prune()
    const kept = (await Promise.all(times(20, (key) => cache.value(key).get()))).filter(Boolean).length
    check(kept > 0 && kept < 10, `${String(kept)} entries of 10 kB were kept within 100 kB`)
    checkEqual(await pinned.get(), text, 'The pinned entry')
  },
})

/** On a store that answers at once, two caches race only if one of them is slow to write. */
function writingLate(store: Store): Store {
  return {
    get: (key) => store.get(key),
    set: (...write) => firstValueFrom(timer(0)).then(() => store.set(...write)),
    delete: (...deletion) => store.delete(...deletion),
    list: (prefix) => store.list(prefix),
    close: () => store.close(),
  }
}

async function twoCaches(fixture: StoreFixture): Promise<[Cache, Cache]> {
  return [fixture.cache(), fixture.cache(await fixture.peer())]
}

/** Has one cache `interfere` while another loads an absent entry, and again while it reloads a stale one. */
async function checkWins(
  fixture: StoreFixture,
  interfere: (cache: Cache) => Promise<unknown>,
  left?: string,
): Promise<void> {
  const [loader, other] = await twoCaches(fixture)
  const entry = loader.group('g').value('a', { tags: ['red'], ttl: 0 })
  for (const before of [undefined, 'stale']) {
    if (before) await entry.set(before)
    const source = new ReplaySubject<unknown>()
    const answer = firstValueFrom(source.pipe(cacheTo(entry)))
    try {
      await eventually(() => source.observed, 'the load to start')
      await interfere(other)
    } finally {
      source.next('late')
      await answer
    }
    checkEqual(await entry.get(), left, 'The entry after the late load')
  }
}
