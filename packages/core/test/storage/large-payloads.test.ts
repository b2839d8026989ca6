import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { type Header, withRoomForHeader, writeRecord } from '../../src/record/record.js'

const header: Header = {
  flags: 0,
  version: 1,
  storedAt: 2,
  expiredAt: Infinity,
  staleAt: 3,
  keepUntil: 4,
  converter: 'msgpack',
  tags: ['café', 'users'],
}
const payload = new Uint8Array(randomBytes(300))

test('a payload with room for its header becomes the usual record without a copy', () => {
  const moved = withRoomForHeader(payload, header)
  const record = writeRecord('key', header, moved)
  expect(record).toEqual(writeRecord('key', header, payload))
  expect(record.buffer).toBe(moved.buffer)
  expect(moved).toEqual(payload)
})

test('a second record of the same payload leaves the first as it was', () => {
  const moved = withRoomForHeader(payload, header)
  const first = writeRecord('key', header, moved)
  const expired = { ...header, expiredAt: 5 }
  expect(writeRecord('key', expired, moved)).toEqual(writeRecord('key', expired, payload))
  expect(first).toEqual(writeRecord('key', header, payload))
})

test.each([[[]], [['café', 'users', 'more']]])('a header that does not fit the room is whole: %j', (tags) => {
  const other = { ...header, tags }
  const record = writeRecord('key', other, withRoomForHeader(payload, header))
  expect(record).toEqual(writeRecord('key', other, payload))
})
