import { isDeepStrictEqual } from 'node:util'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import fc from 'fast-check'
import { addExtension, Packr } from 'msgpackr'
import { expect, test } from 'vitest'

class User {
  a = 1
}

const converter = msgpackConverter({ classes: { User } })
const encode = (value: unknown) => Buffer.from(converter.encode(value)).toString('hex')
const decode = (hex: string) => converter.decode(Buffer.from(hex, 'hex'))

test.each<[string, unknown]>([
  ['82a16193 01c3c0 a162a2c3a9', { a: [1, true, null], b: 'é' }],
  ['d40000', undefined],
  ['cb8000000000000000', -0],
  ['d30020000000000000', 2n ** 53n],
  ['c4020102', Uint8Array.of(1, 2)],
  ['d6ff00000001', new Date(1000)],
  ['d7ff003d090000000000', new Date(1)],
  ['c70cff3b8b87c0ffffffffffffffff', new Date(-1)],
  ['81a95f5f70726f746f5f5f01', { ['__proto__']: 1 }],
  ['92c70658 426967496e74 a131', 1n],
  ['92c70658 537472696e67 a8225c756438303022', '\ud800'],
  ['92c70658 4f626a656374 92 92c70658537472696e67a8225c756438303022 01', { '\ud800': 1 }],
  ['92c70a58 4e756c6c4f626a656374 80', Object.create(null)],
  ['92c70358 4d6170 920102', new Map([[1, 2]])],
  ['92c70358 536574 9101', new Set([1])],
  ['92c70358 55524c a3613a62', new URL('a:b')],
  ['92c70658 526567457870 93a161a16700', /a/g],
  ['92c70658 427566666572 c40101', Buffer.of(1)],
  ['92c70a58 496e7431364172726179 c4020100', Int16Array.of(1)],
  ['92c70a58 636c6173733a55736572 81a16101', new User()],
])('the stored form %s never changes', (spaced, value) => {
  const hex = spaced.replaceAll(' ', '')
  expect(encode(value)).toBe(hex)
  expect(decode(hex)).toStrictEqual(value)
})

test.each<[string, unknown]>([
  ['d3ffffffffffffffff', -1],
  ['d18000', -32768],
  ['ceffffffff', 2 ** 32 - 1],
  ['ca3f000000', 0.5],
  ['df00000001db0000000161dd00000000', { a: [] }],
  [
    '83a16100010203 04',
    new Map<unknown, number>([
      ['a', 0],
      [1, 2],
      [3, 4],
    ]),
  ],
])('reads %s as other programs write it', (hex, value) => {
  expect(decode(hex.replace(' ', ''))).toStrictEqual(value)
})

test.each([
  ['', 'is cut short'],
  ['ddffffffff', 'is cut short'],
  ['dfffffffff', 'is cut short'],
  ['c6ffffffff', 'is cut short'],
  ['dbffffffff', 'is cut short'],
  ['0102', 'goes on after its value'],
  ['c1', 'never uses'],
  ['a1ff', 'not valid UTF-8'],
  ['d40700', 'unknown type 7'],
  ['d4ff00', 'timestamp'],
  ['92c7045844617465c0', 'malformed'],
])('refuses "%s": %s', (hex, message) => {
  expect(() => decode(hex)).toThrow(message)
})

test('refuses endless nesting before the stack runs out', () => {
  expect(() => decode('91'.repeat(100_000))).toThrow(expect.objectContaining({ code: 'TOO_DEEP' }))
})

test('writes what msgpackr writes, on both sides of every limit', () => {
  const other = new Packr({ useRecords: false, variableMapSize: true })
  const sizes = [4, 5, 6, 7, 8, 15, 16].flatMap((bits) => [2 ** bits - 1, 2 ** bits, 2 ** bits + 1])
  const numbers = [0.5, NaN, Infinity, ...sizes, 2 ** 31, 2 ** 31 + 1, 2 ** 32 - 1, 2 ** 32]
  const values = [
    ...numbers.flatMap((number) => [number, -number]),
    ...[2n ** 63n - 1n, 2n ** 63n, 2n ** 64n - 1n, -(2n ** 63n)],
    ...sizes.flatMap((size) => [
      ...['a', 'é', '日', '😀'].map((character) => [character.repeat(size - 1) + 'z', 1]),
      Array.from({ length: size }, () => 1),
      new Uint8Array(size).fill(1),
      Object.fromEntries(Array.from({ length: size }, (_, n) => [n, null])),
    ]),
  ]
  for (const value of values) expect(other.pack(value).equals(converter.encode(value))).toBe(true)
  const same = fc.property(fc.string({ unit: 'binary', maxLength: 100, size: 'max' }), (text) => {
    expect(encode(text)).toBe(other.pack(text).toString('hex'))
  })
  fc.assert(same, { seed: 3 })
})

test('encodes a value whose codec encodes another', () => {
  const nested = msgpackConverter({
    classes: { User: { type: User, encode: () => converter.encode(new Date(2)), decode: () => new User() } },
  })
  const value = [new Date(1), new User(), new Date(3)]
  expect(nested.decode(nested.encode(value))).toStrictEqual(value)
})

test.each([
  ['text', ['x'.repeat(2 ** 21), new Date(1)]],
  ['numbers', Array.from({ length: 150_000 }, (_, n) => n + 0.5)],
])('keeps megabytes of %s whole while other values are written', (_, value) => {
  const bytes = converter.encode(value)
  converter.encode('y'.repeat(2 ** 21))
  expect(isDeepStrictEqual(converter.decode(bytes), value)).toBe(true)
})

test('leaves alone a buffer that the application gave to msgpackr', () => {
  const theirs = Buffer.alloc(2 ** 22)
  new Packr().useBuffer(theirs)
  converter.encode('x'.repeat(2 ** 20))
  expect(theirs.equals(Buffer.alloc(2 ** 22))).toBe(true)
})

test('reads messages with many strings and keys', () => {
  const value = Array.from({ length: 3000 }, (_, n) => ({
    [`k${String(n)}`]: 'abcdé'.slice(0, n % 6).repeat(n % 90),
  }))
  expect(decode(encode(value))).toEqual(value)
})

test('another reader understands ordinary values', () => {
  const other = new Packr({ useRecords: false })
  const records = fc.array(
    fc.record(
      { text: fc.string({ unit: 'grapheme' }), n: fc.double(), at: fc.date({ noInvalidDate: true }) },
      { noNullPrototype: true },
    ),
  )
  const understood = fc.property(records, (value) => {
    expect(other.unpack(converter.encode(value))).toEqual(value)
  })
  fc.assert(understood, { seed: 2 })
})

// Last, because msgpackr cannot forget an extension.
test("an application's msgpackr extensions and the converter leave each other alone", () => {
  const value = [new Date(1), Uint8Array.of(1), { constructor: 1 }, -0, new User()]
  const before = encode(value)
  const own = new Packr({ useRecords: false })
  expect(own.unpack(own.pack(new User()))).toStrictEqual({ a: 1 })
  expect(() => own.unpack(converter.encode(new User())) as unknown).toThrow('Unknown extension')

  const classes = [Date, Uint8Array, User, Map, Object]
  for (const [index, type] of [7, 88, 255, 8, 9].entries()) {
    addExtension({ Class: classes[index], type, pack: () => Buffer.of(0), unpack: () => 'theirs' })
  }
  expect(encode(value)).toBe(before)
  expect(decode(before)).toEqual(value)
  expect(() => decode('d40700')).toThrow('unknown type 7')
})
