import { randomBytes } from 'node:crypto'
import { memoryStore, type Store } from '@rxstash/core'
import { describe, expect, it } from 'vitest'
import { manualClock, openCache, storeKinds } from '../../../../test/support/stores.js'
import { bytesAt, plant, withChecksum } from '../support/inspection.js'

const [oldKey, key] = [new Uint8Array(32).fill(1), new Uint8Array(32).fill(2)]
const bodyStart = (record: Buffer) => 46 + record.readUint32BE(42)

describe.each(storeKinds)('encryption and compression on $name', ({ create }) => {
  it('leaves no value in the clear, and uses a new nonce for each write', async () => {
    const store = create()()
    const { cache } = openCache(store, { encrypt: { key }, clock: manualClock() })
    await cache.value('a').set('hunter2')
    const first = await bytesAt(store, 'a')
    await cache.value('a').set('hunter2')
    await cache.value('open', { encrypt: false }).set('hunter2')
    expect(first.includes('hunter2')).toBe(false)
    expect(await bytesAt(store, 'a')).not.toEqual(first)
    expect((await bytesAt(store, 'open')).includes('hunter2')).toBe(true)
  })

  it('reads previous keys, and moves their records on prune()', async () => {
    const open = create()
    const withKeys = (encrypt: { key: Uint8Array; previousKeys?: Uint8Array[] }) =>
      openCache(open(), { encrypt }).cache
    const text = 'text '.repeat(200)
    await withKeys({ key: oldKey }).value('a', { compress: true, pinned: true }).set(text)
    const rotating = withKeys({ key, previousKeys: [oldKey] })
    expect(await rotating.value('a').get()).toBe(text)
    await rotating.prune()
    expect(await withKeys({ key }).value('a').get()).toBe(text)
    expect((await rotating.usage()).pinnedBytes).toBeGreaterThan(0)
    await expect(withKeys({ key: oldKey }).value('a').get()).rejects.toMatchObject({ code: 'WRONG_KEY' })
  })

  it('refuses a swapped payload or an altered header, though the checksum is right', async () => {
    const store = create()()
    const { cache } = openCache(store, { encrypt: { key }, clock: manualClock() })
    await Promise.all([cache.value('a').set('for a'), cache.value('b').set('for b')])
    const [a, b] = [await bytesAt(store, 'a'), await bytesAt(store, 'b')]
    b.copy(a, bodyStart(a), bodyStart(b))
    b.writeDoubleBE(0, 10)
    for (const [name, record] of Object.entries({ a, b })) {
      await plant(store, name, withChecksum(name, record))
      await expect(cache.value(name).get()).rejects.toMatchObject({ code: 'DAMAGED_RECORD' })
    }
  })

  it('reads a plain record only with acceptPlain', async () => {
    const { cache } = openCache(create()())
    await cache.value('a').set(1)
    await expect(cache.value('a', { encrypt: { key } }).get()).rejects.toMatchObject({
      code: 'NOT_ENCRYPTED',
    })
    expect(await cache.value('a', { encrypt: { key, acceptPlain: true } }).get()).toBe(1)
  })

  it('compresses before it encrypts, for any reader, and only where that saves room', async () => {
    const store = create()()
    const { cache } = openCache(store, { encrypt: { key } })
    for (const [value, most] of [
      ['text '.repeat(20_000), 1000],
      [new Uint8Array(randomBytes(50_000)), 50_200],
      [undefined, 200],
    ] as const) {
      await cache.value('a', { compress: true }).set(value)
      expect((await bytesAt(store, 'a')).length).toBeLessThan(most)
      expect(await cache.value('a').get()).toEqual(value)
    }
  })
})

it('salts a passphrase for each store, and takes either spelling of an accent', async () => {
  const stores = [memoryStore(), memoryStore()]
  const entry = (store: Store, key: string) =>
    openCache(store, { encrypt: { key }, clock: manualClock() }).cache.value('a')
  await Promise.all(stores.map((store) => entry(store, 'caf\u00e9').set(1)))
  const [a, b] = await Promise.all(stores.map((store) => bytesAt(store, 'a')))
  expect(a.subarray(bodyStart(a)).subarray(0, 16)).not.toEqual(b.subarray(bodyStart(b)).subarray(0, 16))
  expect(await entry(stores[0], 'cafe\u0301').get()).toBe(1)
  await expect(entry(stores[0], 'cafe').get()).rejects.toMatchObject({ code: 'WRONG_KEY' })
})

it('lets the caller wipe their key', async () => {
  const store = memoryStore()
  const given = Buffer.from(key)
  const { cache } = openCache(store, { encrypt: { key: given } })
  given.fill(0)
  await cache.value('a').set(1)
  expect(await openCache(store, { encrypt: { key } }).cache.value('a').get()).toBe(1)
})
