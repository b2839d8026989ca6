import { richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { RxstashError } from '@rxstash/core'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'

const seeded = { seed: 8, numRuns: 1000 }
const key = fc.constantFrom('__proto__', 'constructor', 'prototype', '$', 'a')
const value = fc.anything({
  key,
  maxDepth: 3,
  withBigInt: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
})

describe.each([msgpackConverter(), richJsonConverter()])('$id', (converter) => {
  test('spliced bytes give a value or a named error, and leave prototypes alone', () => {
    const before = Reflect.ownKeys(Object.prototype)
    const property = fc.property(value, value, fc.nat(), fc.nat(), (a, b, cut, from) => {
      const [head, tail] = [converter.encode([a]), converter.encode([b])]
      const bytes = Uint8Array.from([...head.slice(0, cut % head.length), ...tail.slice(from % tail.length)])
      try {
        converter.decode(bytes)
      } catch (error) {
        expect(error).toBeInstanceOf(RxstashError)
      }
    })
    fc.assert(property, seeded)
    expect(Reflect.ownKeys(Object.prototype)).toEqual(before)
  })
})

test.each([0xc6, 0xc9, 0xdb, 0xdd, 0xdf])(
  'MessagePack type %i cannot claim a length that is not there',
  (type) => {
    const property = fc.property(fc.integer({ min: 1, max: 255 }), fc.uint8Array(), (high, rest) => {
      expect(() => msgpackConverter().decode(Uint8Array.of(type, high, 0, 0, 0, ...rest))).toThrow(
        RxstashError,
      )
    })
    fc.assert(property, { ...seeded, numRuns: 100 })
  },
)
