import { deepStrictEqual, ok, strictEqual } from 'node:assert'
import type { Cache, CacheGroup, Store } from '@rxstash/core'
import type { Case, Side } from '../harness/case.js'
import { scaled } from '../harness/mode.js'
import { runProgram } from '../harness/programs.js'
import { time } from '../harness/timing.js'
import { openCache, operatorClient } from '../workload/clients.js'
import { type Filled, largeAndSmall } from '../workload/filled.js'
import { keyOf, makeItem } from '../workload/items.js'
import { makeItems, putAll, readSide } from '../workload/sides.js'
import { type StoreName, storeNames, withCache } from '../workload/stores.js'

type Measure = Side['measure']

const openRoomy = ({ openStore }: Filled): Cache => openCache({ store: openStore(), maxSize: '1gb' })

function opening({ openStore }: Filled): Measure {
  return async () => {
    const start = performance.now()
    return withCache({ store: openStore() }, async (cache) => {
      const value = await operatorClient(cache).hit(keyOf(0))
      const ms = performance.now() - start
      deepStrictEqual(value, makeItem(0))
      return ms
    })
  }
}

function hitting(filled: Filled): Measure {
  const length = scaled(2000)
  const items = Array.from({ length }, (_, index) => makeItem((index * filled.count) / length))
  return readSide(operatorClient(openRoomy(filled)), items).measure
}

/** Times `evict`, which must remove 100 entries that were just written to a group with a tag, and no others. */
function evicting(evict: (cache: Cache, group: CacheGroup) => Promise<void>) {
  return (filled: Filled): Measure => {
    const cache = openRoomy(filled)
    const group = cache.group('doomed', { tags: ['doomed'] })
    return async () => {
      await putAll(operatorClient(group), makeItems(100))
      strictEqual((await group.keys()).length, 100)
      const ms = await time(() => evict(cache, group))
      deepStrictEqual(await group.keys(), [])
      deepStrictEqual(await cache.value(keyOf(0)).get(), makeItem(0))
      return ms
    }
  }
}

async function sizeOf(store: Store): Promise<number> {
  ok(store.space)
  return (await store.space.usage()).bytes
}

/** A trim frees a tenth of the room, so a round writes a tenth of the entries and pays for a whole trim. */
async function writingAtBound({ count, openStore }: Filled): Promise<Measure> {
  const probe = openStore()
  const maxSize = await withCache({ store: probe }, () => sizeOf(probe))
  let next = count
  return async () => {
    const items = makeItems(count / 10, 1000, next)
    next += items.length
    // Closing is timed too, since it waits for a trim that runs behind the writes.
    const ms = await time(() =>
      withCache({ store: openStore(), maxSize }, (cache) => putAll(operatorClient(cache), items)),
    )
    const store = openStore()
    await withCache({ store }, async (cache) => {
      ok((await sizeOf(store)) <= maxSize * 1.05, 'The store outgrew its bound.')
      await readSide(operatorClient(cache), items.slice(-100)).measure()
    })
    return (ms * 1000) / items.length
  }
}

function casesOn(store: StoreName): Case[] {
  const growth = (
    name: string,
    title: string,
    prepare: Parameters<typeof largeAndSmall>[1],
    rest: Partial<Case> = {},
  ): Case => ({
    name: `${store.toLowerCase()}-growth-${name}`,
    title: `${store}: ${title}`,
    unit: 'ms',
    rounds: 9,
    targets: [{ kind: 'cost', atMost: 2 }],
    open: () => largeAndSmall(store, prepare),
    ...rest,
  })
  const heap =
    ({ directory, count }: Filled) =>
    async () =>
      Number(await runProgram('heap-after-reads', [store, directory, String(count)], ['--expose-gc']))
  return [
    growth('open', 'opening, up to the first hit', opening, { rounds: 21 }),
    growth('hit', 'a hit', hitting, { unit: 'µs' }),
    growth(
      'group',
      'evicting a group of 100',
      evicting((_, group) => group.evictAll()),
    ),
    growth(
      'tag',
      'evicting a tag of 100',
      evicting((cache) => cache.evictTag('doomed')),
    ),
    growth('heap', 'heap after a hit on every entry', heap, {
      unit: 'MB',
      rounds: 1,
      warmUps: 0,
      targets: [{ kind: 'cost', atMost: 1.1 }],
    }),
    // This one comes last, because it evicts what the others read.
    growth('bound', 'a write at the size bound, 100 at once', writingAtBound, {
      unit: 'µs',
      rounds: 3,
      warmUps: 0,
    }),
  ]
}

/** What ten times the entries cost. */
export const growthCases: Case[] = storeNames.flatMap(casesOn)
