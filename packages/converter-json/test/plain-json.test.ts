import { inspect, isDeepStrictEqual } from 'node:util'
import { runInNewContext } from 'node:vm'
import { jsonConverter } from '@rxstash/converter-json'
import fc from 'fast-check'
import { expect, test } from 'vitest'

const converter = jsonConverter()
const textOf = (value: unknown) => Buffer.from(converter.encode(value)).toString()

test.each([
  '0',
  'false',
  '""',
  'null',
  '"456"',
  '{"a":[1,"é"]}',
  '[-0,1e999,{"a":-1e999}]',
  '{"__proto__":{"a":1},"constructor":1,"toJSON":2}',
  '{"\\ud83d":"cut \\ud83d"}',
  '{"$rxstash":"Date","value":1}',
  '['.repeat(1000) + '1e999' + ']'.repeat(1000),
])('keeps JSON text %# to the byte', (text) => {
  expect(textOf(JSON.parse(text))).toBe(text)
  expect(textOf(converter.decode(Buffer.from(text)))).toBe(text)
})

test('keeps generated JSON', () => {
  const kept = fc.property(fc.json({ stringUnit: 'binary' }), (text) =>
    isDeepStrictEqual(converter.decode(converter.encode(JSON.parse(text))), JSON.parse(text)),
  )
  fc.assert(kept, { seed: 2, numRuns: 1000 })
})

test('stores undefined as no bytes, and drops undefined properties', () => {
  expect(textOf(undefined)).toBe('')
  expect(converter.decode(new Uint8Array())).toBeUndefined()
  expect(textOf({ a: undefined, b: 1 })).toBe('{"b":1}')
  expect(textOf({ a: undefined, b: -0 })).toBe('{"b":-0}')
})

test('never calls a hidden toJSON', () => {
  expect(textOf(Object.defineProperty({ a: 1 }, 'toJSON', { value: () => 2 }))).toBe('{"a":1}')
})

test('accepts objects and arrays from another realm', () => {
  expect(textOf(runInNewContext('({ a: [{}] })'))).toBe('{"a":[{}]}')
})

const loop: unknown[] = []
loop.push(loop)

test.each<[string, unknown]>([
  ['value[0] is an instance of Date, which plain JSON cannot keep. Use richJsonConverter()', new Date(0)],
  ['value[0] is an instance of Buffer', Buffer.of(1)],
  ['value[0] is an instance of String', Object('a')],
  ['value[0] is an object with no prototype', Object.create(null)],
  ['value[0] is NaN', NaN],
  ['value[0] is undefined', undefined],
  ['value[0] is a bigint', 1n],
  ['value[0].toJSON is a function', { toJSON: () => 1 }],
  ['value[0][0] is a hole', new Array(2 ** 32 - 1)],
  ['value[0][0] is a circular reference', loop],
  ['value[0].index is a property', /a/.exec('a')],
  ['value[0][Symbol(s)] is a property', { [Symbol('s')]: 1 }],
  ['nesting limit', JSON.parse('['.repeat(1000) + ']'.repeat(1000))],
])('refuses: %s', (message, value) => {
  expect(() => converter.encode([value])).toThrow(message)
})

test.each(['', '\ufeff'])('reads UTF-8 and both orders of UTF-16, after the mark %j', (mark) => {
  for (const text of ['7', '"漢😀"', ' {"é":1}\r\n']) {
    const utf16 = () => Buffer.from(mark + text, 'utf16le')
    for (const bytes of [Buffer.from(mark + text), utf16(), utf16().swap16()]) {
      expect(converter.decode(bytes)).toEqual(JSON.parse(text))
    }
  }
})

test('refuses invalid UTF-8', () => {
  expect(() => converter.decode(Buffer.from('"é"', 'latin1'))).toThrow('not valid UTF-8')
})

test.each([
  ['{"hunter2" 1}', 'The data is not valid JSON at position 11.'],
  ['hunter2 at position 1234', 'The data is not valid JSON.'],
])('does not quote %s', (text, message) => {
  expect.assertions(2)
  try {
    converter.decode(Buffer.from(text))
  } catch (error) {
    expect(error).toMatchObject({ code: 'UNDECODABLE', message })
    expect(inspect(error)).not.toContain('hunter2')
  }
})
