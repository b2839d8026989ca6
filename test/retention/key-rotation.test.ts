import { cacheTo, memoryStore } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { firstValueFrom, NEVER } from 'rxjs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { tempDirectory } from '../support/directories.js'
import { runProgram, startProgram, writeProgram } from '../support/programs.js'
import { openCache, storeKinds } from '../support/stores.js'
import { range } from './kinds.js'

const [oldKey, key, otherKey] = [1, 2, 3].map((byte) => new Uint8Array(32).fill(byte))
const rotating = { key, previousKeys: [oldKey] }
const errorsIn = (events) => events.filter(({ type }) => type === 'error')

describe.each(storeKinds)('prune() on $name', ({ create }) => {
  it.each([
    ['a group', (cache, encrypt) => cache.group('g', { encrypt })],
    ['an entry', (cache, encrypt) => cache.group('g').group('inner').value('a', { encrypt })],
    ['withOptions', (cache, encrypt) => cache.withOptions({ encrypt }).group('g')],
    [
      'an operator',
      (cache, encrypt) =>
        firstValueFrom(NEVER.pipe(cacheTo(cache.group('g').group('inner').value('a'), { encrypt }))),
    ],
  ])('rotates a key that was given to %s', async (_, give) => {
    const open = create()
    const entry = (key) => openCache(open(), { encrypt: { key } }).cache.group('g').group('inner').value('a')
    await entry(oldKey).set('mine')
    const { cache, events } = openCache(open())
    await give(cache, rotating)
    await cache.prune()
    expect(errorsIn(events)).toEqual([])
    expect(await entry(key).get()).toBe('mine')
  })

  it('moves each group to its own key, and leaves one that keeps the old key', async () => {
    const open = create()
    const after = { moved: key, split: otherKey, kept: oldKey }
    const entry = (name, key) => openCache(open(), { encrypt: { key } }).cache.group(name).value('a')
    for (const name in after) await entry(name, oldKey).set(name)
    const { cache, events } = openCache(open(), { encrypt: rotating })
    cache.group('split', { encrypt: { key: otherKey, previousKeys: [oldKey] } })
    cache.group('kept', { encrypt: { key: oldKey } })
    await cache.prune()
    expect(errorsIn(events)).toEqual([])
    for (const name in after) expect(await entry(name, after[name]).get()).toBe(name)
  })

  it('reports, and leaves, a record whose key this process was not given', async () => {
    const open = create()
    const entry = openCache(open(), { encrypt: { key: oldKey } })
      .cache.group('g')
      .value('a')
    await entry.set('mine')
    const { cache, events } = openCache(open())
    cache.group('other', { encrypt: rotating })
    await cache.prune()
    expect(errorsIn(events)).toMatchObject([{ group: ['g'], key: 'a', error: { code: 'WRONG_KEY' } }])
    expect(await entry.get()).toBe('mine')
  })

  it('rotates a record that is rewritten under the old key meanwhile', async () => {
    const open = create()
    const old = openCache(open(), { encrypt: { key: oldKey } }).cache.value('a')
    await old.set('first')
    const store = open()
    let raced: Promise<void> | undefined
    const set = async (...write) => (raced ??= old.set('second')).then(() => store.set(...write))
    await openCache({ ...store, set }, { encrypt: rotating }).cache.prune()
    expect(await openCache(open(), { encrypt: { key } }).cache.value('a').get()).toBe('second')
  })
})

it.each([
  ['its group', (cache) => cache.group('g')],
  ['an inner group', (cache) => cache.group('g').group('inner')],
])('rotates a group although a handle of %s was made without its key', async (_, handle) => {
  const store = memoryStore()
  const entry = (key) => openCache(store, { encrypt: { key } }).cache.group('g').group('inner').value('a')
  await entry(oldKey).set('mine')
  const { cache } = openCache(store, { encrypt: { key: oldKey } })
  cache.group('g', { encrypt: rotating })
  await handle(cache).keys()
  await cache.prune()
  expect(await entry(key).get()).toBe('mine')
})

it("lets the keys of withOptions overrule a group's", async () => {
  const { cache } = openCache(memoryStore())
  await cache
    .group('g', { encrypt: { key: oldKey } })
    .value('a')
    .set(1)
  await cache.withOptions({ encrypt: rotating }).prune()
  expect(await cache.group('g', { encrypt: { key } }).value('a').get()).toBe(1)
})

it('loses nothing in a rolling rotation, with two processes at work throughout', async () => {
  const directory = tempDirectory()
  const worker = writeProgram(`
    const [key, ...previousKeys] = input.keys.map((byte) => new Uint8Array(32).fill(byte))
    const cache = localFileCache({ directory: input.directory })
    const group = cache.group('secret', { pinned: true, encrypt: { key, previousKeys } })
    let stopping = false
    process.stdin.on('end', () => (stopping = true)).resume()
    await group.value(input.name).set(input.name)
    let count = 0
    do {
      await group.value('count').update((total = 0) => total + 1)
      if (++count === 3) {
        if (input.prunes) await cache.prune()
        print('working')
      }
    } while (!stopping)
    print(count)
  `)
  const running = []
  let total = 0
  async function stopOldest() {
    const { child, ended } = running.shift()
    child.stdin.end()
    const { code, stderr, printed } = await ended
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
    total += printed.at(-1)
  }
  // Each process overlaps with the one before it. The pruning one comes when all write with the new key.
  const deploys = [
    { keys: [1] },
    { keys: [1, 2] },
    { keys: [2, 1] },
    { keys: [2, 1], prunes: true },
    { keys: [2] },
  ]
  for (const [name, deploy] of deploys.entries()) {
    running.push(startProgram(worker, { input: { ...deploy, directory, name } }))
    await running.at(-1).untilPrinted('working')
    if (running.length > 1) await stopOldest()
  }
  await stopOldest()
  const group = openCache(fsStore({ directory })).cache.group('secret', { encrypt: { key } })
  expect(await group.value('count').get()).toBe(total)
  expect(await Promise.all(range(5).map((name) => group.value(name).get()))).toEqual(range(5))
})

it('derives a passphrase once for the entries of processes that started together in a mostly plain cache', async () => {
  const directory = tempDirectory()
  const { cache } = openCache(fsStore({ directory }))
  await Promise.all(range(200).map((name) => cache.value(name).set(name)))
  const writer = writeProgram(
    `await localFileCache(input.options).group('secret').value(input.name).set(input.name)`,
  )
  const options = { directory, encrypt: { key: 'a pass phrase' } }
  await Promise.all(range(3).map((name) => runProgram(writer, { input: { options, name } })))

  const deriveBits = vi.spyOn(crypto.subtle, 'deriveBits')
  onTestFinished(() => deriveBits.mockRestore())
  for (const name of range(3)) {
    const encrypt = { key: 'a pass phrase', acceptPlain: name === 0 }
    expect(await cache.group('secret').value(name, { encrypt }).get()).toBe(name)
  }
  expect(deriveBits.mock.calls.filter(([how]) => (how as Algorithm).name === 'PBKDF2')).toHaveLength(1)
})
