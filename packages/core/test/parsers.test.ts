import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fromSegment, toSegment } from '../src/keys/key.js'
import { parseDuration, parseSize } from '../src/options/quantities.js'
import { checksum } from '../src/record/checksum.js'
import { parseRecord, writeRecord } from '../src/record/record.js'

const seeded = { seed: 8, numRuns: 1000 }
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units) })
const name = textOf('%', '/', 'e', 'j', 'l', 'u', '2F', 'D800', '\n', '\0', '\ud800', '\udc00', '\ufeff', 'é')
const time = fc.double({ noNaN: true })

test('a key is one printable segment, and comes back from it', () => {
  const data = fc.oneof(
    name,
    fc.array(fc.jsonValue()).map((json) => JSON.parse(JSON.stringify(json))),
  )
  const property = fc.property(data, (key) => {
    expect(toSegment(key)).toMatch(/^[^/\p{Cc}\p{Cs}]+$/u)
    expect(fromSegment(toSegment(key))).toEqual([key])
  })
  fc.assert(property, seeded)
})

test('a record gives back its header and body, under its own key alone', () => {
  const header = fc.record({
    flags: fc.nat(31),
    version: fc.nat(2 ** 32 - 1),
    storedAt: time,
    expiredAt: time,
    staleAt: time,
    keepUntil: time,
    converter: name.map(toSegment),
    tags: fc.array(name.map(toSegment)),
  })
  const property = fc.property(header, fc.uint8Array(), (header, body) => {
    const bytes = writeRecord('a', header, body)
    expect(parseRecord('a', bytes)).toEqual({ header, body })
    expect(parseRecord('b', bytes)).toBeUndefined()
  })
  fc.assert(property, seeded)
})

test('a record with a right checksum is damaged if it claims more labels than it has', () => {
  const claim = fc.oneof(fc.nat(40), fc.nat(2 ** 32 - 1))
  const property = fc.property(fc.uint8Array({ maxLength: 30 }), claim, (rest, claimed) => {
    const bytes = Buffer.concat([Buffer.alloc(46), rest])
    bytes[4] = 1
    bytes.writeUInt32BE(claimed, 42)
    bytes.writeUInt32BE(checksum('a', bytes.subarray(4)))
    const body = claimed > rest.length ? undefined : Buffer.from(rest.subarray(claimed))
    expect(parseRecord('a', bytes)?.body).toEqual(body)
  })
  fc.assert(property, seeded)
})

test.each([
  ['duration', parseDuration, { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }],
  ['size', parseSize, { b: 1, kb: 1024, mb: 1024 ** 2, gb: 1024 ** 3 }],
])('a %s is a number and a unit, with nothing around or between', (_, parse, units) => {
  const junk = fc.constantFrom(' ', '\n', '-', '0x', 'e3', 'constructor', ',', '..')
  const unit = fc.constantFrom(...Object.entries(units))
  const property = fc.property(
    fc.integer({ min: 1 }),
    unit,
    junk,
    fc.nat(2),
    (count, [unit, scale], junk, at) => {
      expect(parse(`${count}${unit}`, 'option')).toBe(count * scale)
      expect(() => parse([count, unit].toSpliced(at, 0, junk).join(''), 'option')).toThrow('option')
    },
  )
  fc.assert(property, seeded)
})
