import { openAsBlob, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { cacheTo, memoryStore, saveTo } from '@rxstash/core'
import { syncedCollection } from '@rxstash/sync'
import { firstValueFrom, lastValueFrom, NEVER, of } from 'rxjs'
import { describe, expect, it, vi } from 'vitest'
import { tempDirectory } from '../../../../test/support/directories.js'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { collect, errorCodes } from '../support/inspection.js'

const blob = (text) => new Blob([text], { type: 'text/plain' })
const textOf = (value) => (value instanceof Blob ? value.text() : value)
const textsOf = (values) => Promise.all(values.map(textOf))

describe.each(storeKinds)('Blobs on $name', ({ create }) => {
  const open = () => openCache(create()(), { memory: {} }).cache

  it('stores the value as it was at the call', async () => {
    const entry = open().value('a')
    const value = { bytes: Uint8Array.of(1), file: blob('a') }
    const writing = entry.set(value)
    value.bytes[0] = 2
    value.file = blob('b')
    await writing
    const { bytes, file } = entry.getSync()
    expect([bytes[0], file.type, await file.text()]).toEqual([1, 'text/plain', 'a'])
  })

  it('keeps writes, reads and evictions in the order of the calls', async () => {
    const cache = open()
    const [a, b, c, list] = [
      cache.value('a'),
      cache.value('b'),
      cache.group('c').value('c'),
      cache.list('list'),
    ]
    const calls = [
      a.set(blob('first')),
      a.set('second'),
      b.set(blob('b')),
      b.evict(),
      c.set(blob('c')),
      cache.group('c').evictAll(),
      list.add(blob('1')),
      list.add('2'),
      list.update((items) => [...items, blob('3')]),
      list.upsert(() => false, blob('4')),
    ]
    void cache.value('d').set(blob('first'))
    const read = await cache.value('d').get()
    await Promise.all(calls)
    const values = [read, await a.get(), await b.get(), await c.get(), ...(await list.get())]
    expect(await textsOf(values)).toEqual(['first', 'second', undefined, undefined, '1', '2', '3', '4'])
  })

  it('passes through cacheTo and saveTo, and shows each Blob of one size to an observer', async () => {
    const entry = open().value('a')
    const seen = collect(entry.observe())
    const miss = await firstValueFrom(of(blob('a')).pipe(cacheTo(entry)))
    const hit = await firstValueFrom(NEVER.pipe(cacheTo(entry)))
    await lastValueFrom(of(blob('b'), blob('c')).pipe(saveTo(entry)))
    expect(await textsOf([miss, hit, await entry.get()])).toEqual(['a', 'a', 'c'])
    await vi.waitFor(async () => expect(await textsOf(seen.filter(Boolean))).toEqual(['a', 'b', 'c']))
  })
})

it('does not store a load that an eviction overtook while its Blob was read', async () => {
  const converter = msgpackConverter()
  const preload = (value) => converter.preload(value).then((copy) => entry.evict().then(() => copy))
  const entry = openCache(memoryStore(), { converter: { ...converter, preload } }).cache.value('a')
  expect(await textOf(await firstValueFrom(of(blob('a')).pipe(cacheTo(entry))))).toBe('a')
  expect(await entry.get()).toBeUndefined()
})

it('refuses a Blob that cannot be read by its path, and keeps the old value', async () => {
  const path = join(tempDirectory(), 'file')
  writeFileSync(path, 'a')
  const value = [await openAsBlob(path)]
  writeFileSync(path, 'changed')
  const { cache, events } = openCache(memoryStore(), { ttl: 0 })
  const list = cache.list('a')
  await list.set(['old'])
  for (const write of [
    () => list.set(value),
    () => list.addAll(value),
    () => lastValueFrom(of(value).pipe(cacheTo(list))),
    () => lastValueFrom(of(value).pipe(saveTo(list))),
  ])
    await expect(write()).rejects.toThrow('value[0] is a Blob that could not be read')
  for (const operator of [cacheTo, saveTo])
    expect(await lastValueFrom(of(value).pipe(operator(list, { onUnstorable: 'deliver' })))).toHaveLength(1)
  expect(errorCodes(events)).toEqual(Array(4).fill('UNSTORABLE_VALUE'))
  expect(await list.get()).toEqual(['old'])
})

it('names the part that is refused, and not a Blob before it', async () => {
  const entry = openCache(memoryStore()).cache.value('a')
  await expect(entry.set([blob('a'), () => 1])).rejects.toThrow('value[1] is a function')
})

it('goes through the encode of a converter that wraps ours', async () => {
  const inner = msgpackConverter()
  const converter = {
    ...inner,
    encode: (value) => inner.encode([value]),
    decode: (bytes) => inner.decode(bytes)[0],
  }
  const entry = openCache(memoryStore(), { converter }).cache.value('a')
  await entry.set(blob('a'))
  expect(await textOf(await entry.get())).toBe('a')
})

it('shows and sends each edit of a synced item that differs only in a Blob or an error', async () => {
  const sent = []
  const send = async (item) => (sent.push(item), item)
  const { cache } = openCache(memoryStore())
  const notes = syncedCollection(cache.group('notes'), {
    id: ({ id }) => id,
    remote: { insert: send, update: send },
  })
  const seen = collect(notes.observeAll())
  const parts = [
    blob('a'),
    blob('b'),
    ...['c', 'd'].map((text) => Object.assign(new Error(text), { code: 1 })),
  ]
  const shown = async ({ part }) => part.message ?? part.text()
  for (const part of parts) {
    await notes[part === parts[0] ? 'insert' : 'update']({ id: 1, part })
    await vi.waitFor(async () => expect(await shown(seen.at(-1)[0])).toBe(await shown({ part })))
  }
  expect(await Promise.all(sent.map(shown))).toEqual(['a', 'b', 'c', 'd'])
  await notes.close()
})
