import { memoryStore } from '@rxstash/core'
import { expect, it } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { bytesAt, naiveJson, plant } from '../support/inspection.js'

const options = {
  converter: naiveJson,
  clock: { now: () => 1024 },
  ttl: 1024,
  keepStale: 2048,
  version: 7,
  tags: ['t'],
}
const fields = {
  format: '01',
  flags: '00',
  version: '00000007',
  storedAt: '4090000000000000',
  expiredAt: '7ff0000000000000',
  staleAt: '40a0000000000000',
  keepUntil: '40b0000000000000',
  labelsLength: '00000007',
  labels: '6e616976652f74',
  payload: '22686922',
}
const plain = `2d225476${Object.values(fields).join('')}`
/** "hi " a hundred times, deflated and then encrypted with the passphrase "fixture". */
const encrypted =
  'sICHEAEGAAAAB0CQAAAAAAAAf/AAAAAAAAB/8AAAAAAAAH/wAAAAAAAAAAAABW5haXZlBxppcXNZLWowl3238vuT7slD4UG17Gw41mVTwI1RV8lgxEDTA3k0xeLDxTyJsYob++qN64JWgXrUl+J9sQcY+Kg1pug='

it('writes the bytes of format 1', async () => {
  const store = memoryStore()
  await openCache(store, options).cache.group('g').value('a').set('hi')
  expect((await bytesAt(store, 'g/a')).toString('hex')).toBe(plain)
})

it('reads a compressed and encrypted record of format 1', async () => {
  const store = memoryStore()
  await plant(store, 'a', Buffer.from(encrypted, 'base64'))
  expect(
    await openCache(store, { ...options, encrypt: { key: 'fixture' } })
      .cache.value('a')
      .get(),
  ).toBe('hi '.repeat(100))
})

it('notices any changed bit, and a record under another key', async () => {
  const store = memoryStore()
  const { cache } = openCache(store, options)
  for (let bit = 0; bit < plain.length * 4; bit++) {
    const bytes = Buffer.from(plain, 'hex')
    bytes[bit >> 3] ^= 1 << (bit % 8)
    await plant(store, 'g/a', bytes)
    await expect(cache.group('g').value('a').get()).rejects.toMatchObject({ code: 'DAMAGED_RECORD' })
  }
  await plant(store, 'b', Buffer.from(plain, 'hex'))
  await expect(cache.value('b').get()).rejects.toMatchObject({ code: 'DAMAGED_RECORD' })
})
