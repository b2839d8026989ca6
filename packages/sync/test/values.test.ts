import { memoryStore } from '@rxstash/core'
import { describe, expect, it } from 'vitest'
import { openCache } from '../../../test/support/stores.js'
import { all, collection, echo, local, task } from './support.js'

const richGroup = () => openCache(memoryStore()).cache.group('tasks')

// Each row makes a value from a number, and changes one in place.
describe.each([
  ['Date', (n) => new Date(n), (date) => date.setTime(9)],
  ['Set', (n) => new Set([[n]]), ([member]) => member.push(9)],
  ['Map', (n) => new Map([['a', [n]]]), (map) => map.get('a').push(9)],
  ['URL', (n) => new URL(`https://example.com/${n}`), (url) => (url.hash = '9')],
  ['RegExp', (n) => new RegExp(String(n)), () => undefined],
  ['Buffer', (n) => Buffer.from([n]), (bytes) => bytes.fill(9)],
  ['Float64Array', (n) => Float64Array.of(n), (numbers) => numbers.fill(9)],
  ['ArrayBuffer', (n) => Uint8Array.of(n).buffer, (buffer) => new Uint8Array(buffer).fill(9)],
  ['DataView', (n) => new DataView(Uint8Array.of(0, n).buffer, 1), (view) => view.setUint8(0, 9)],
  ['bare object', (n) => ({ __proto__: null, n, empty: { __proto__: null } }), (bare) => (bare.n = 9)],
])('an item that holds a %s', (_, create, change) => {
  const holding = (n: number) => ({ ...task(1), held: create(n) })

  it.each(['queue', 'rollback'] as const)('is written as it was at the call, under %s', async (offline) => {
    const tasks = collection(richGroup(), { offline, remote: { insert: echo } })
    const item = holding(1)
    const inserted = tasks.insert(item)
    change(item.held)
    await inserted
    await tasks.flush()
    expect(await local(tasks)).toStrictEqual([holding(1)])
  })

  it('is emitted again by a listing only if that has changed', async () => {
    let version = 1
    const tasks = collection(richGroup(), { remote: { getAll: () => echo([holding(version)]) } })
    await tasks.pull()
    expect(await all(tasks.getAll())).toHaveLength(1)
    version = 2
    expect(await all(tasks.getAll())).toStrictEqual([[holding(1)], [holding(2)]])
  })
})
