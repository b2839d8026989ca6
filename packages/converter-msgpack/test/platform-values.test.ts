import { createSecretKey } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { BlockList, connect } from 'node:net'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { inspect, isDeepStrictEqual } from 'node:util'
import { runInNewContext } from 'node:vm'
import { Temporal as ReferenceTemporal } from '@js-temporal/polyfill'
import { richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { Temporal as SmallTemporal } from 'temporal-polyfill'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { sweepGlobals } from '../../../test/support/sweep-globals.js'

class ApiError extends RangeError {
  status = 503
}
class Rows extends Array {
  constructor(...items) {
    super(...items)
    Object.defineProperty(this, 'count', { value: 2 })
  }
}
class Sorted extends Map {
  *entries() {
    yield ['not', 'stored']
  }
}
class Zoned extends Date {
  zone = 'UTC'
}
function OldError(message) {
  this.message = message
}
OldError.prototype = Object.create(Error.prototype, { constructor: { value: OldError } })

function thrownBy(work) {
  try {
    return work()
  } catch (error) {
    return error
  }
}
const failure = (code, message) =>
  expect.objectContaining({ code, message: expect.stringContaining(message) })
const ownProperties = (object) =>
  Object.getOwnPropertyNames(object)
    .filter((name) => name !== 'toString')
    .sort()
    .map((name) => [name, object[name], Object.prototype.propertyIsEnumerable.call(object, name)])

afterEach(() => {
  vi.unstubAllGlobals()
})

describe.each([
  ['richJsonConverter', richJsonConverter],
  ['msgpackConverter', msgpackConverter],
])('%s', (_, create) => {
  const converter = create({ classes: { ApiError, Rows, Sorted, Zoned, OldError } })
  const roundTrip = (value, through = converter) => through.decode(through.encode(value))

  test.each(
    Object.entries({
      errors: [
        new Error(),
        new TypeError('a', { cause: new Error('b', { cause: undefined }) }),
        new AggregateError([new URIError('a'), 1n], 'b'),
        Object.assign(new SyntaxError('\ud800'), { name: 'Renamed', $rxstash: 1 }),
        Object.defineProperty(new Error('a'), '__proto__', { value: { admin: true }, enumerable: true }),
        AbortSignal.abort().reason,
      ],
      matches: [/(?<year>\d+)(x)?/d.exec('in 2030'), ...'aa'.matchAll(/a/g)],
      'added properties': [
        ...[[1], new Date(0), new Map([[1, 2]]), new Set([1]), /a/g, new URL('a:b')],
        ...[new Uint16Array(2), Buffer.alloc(99), new ArrayBuffer(1), new Headers(), Object('ab')],
      ].map((value) => Object.assign(value, { total: [new Date(1)] })),
      'boxed primitives': [-0, NaN, 'a\ud800', false, 1n].map(Object),
      'fields of a request': [new URLSearchParams('b=1&a=%2B&b=2'), new Headers({ a: 'é' })],
      'registered subclasses': [
        new ApiError('a', { cause: new ApiError('b') }),
        new Rows('a', 'b'),
        new Zoned(5),
        new OldError('a'),
      ],
    }),
  )('keeps %s', (_, values) => {
    for (const value of values) {
      const [back] = roundTrip([value])
      expect(isDeepStrictEqual(back, value), inspect(value)).toBe(true)
      expect(ownProperties(back)).toEqual(ownProperties(value))
    }
  })

  test('keeps an invalid Date, and each cookie of a header', () => {
    expect(roundTrip([new Date(NaN)])[0].getTime()).toBeNaN()
    const cookies = ['a=1, 2', 'b=3']
    const headers = new Headers(cookies.map((cookie) => ['set-cookie', cookie]))
    expect(roundTrip(headers).getSetCookie()).toEqual(cookies)
  })

  test("keeps Node's errors, with their codes and their text", async () => {
    const missing = join(tempDirectory(), 'missing')
    const [unreachable] = await once(connect(missing), 'error')
    for (const error of [unreachable, ...[missing, {}].map((path) => thrownBy(() => readFileSync(path)))]) {
      const back = roundTrip(roundTrip(error))
      expect([back.constructor, String(back)]).toEqual([error.constructor, String(error)])
      expect(ownProperties(back)).toEqual(ownProperties(error))
    }
  })

  test('asks the built-in for its state, and not a subclass', () => {
    const back = roundTrip(new Sorted([[1, 2]]))
    expect([back.constructor, back.size, back.get(1)]).toEqual([Sorted, 1, 2])
  })

  test('keeps errors, matches and boxes from another realm', () => {
    const code = '[new TypeError("a", { cause: Object(1) }), /(?<a>a)/.exec("a")]'
    const [error, match] = roundTrip(runInNewContext(code))
    expect([error.constructor, error.cause]).toStrictEqual([TypeError, Object(1)])
    expect(isDeepStrictEqual(match, /(?<a>a)/.exec('a'))).toBe(true)
  })

  test('never changes the class of an error', () => {
    expect(() => create().encode({ errors: [new ApiError('secret')] })).toThrow(
      failure('UNSTORABLE_VALUE', 'value.errors[0] is an instance of ApiError. Register'),
    )
    const bytes = converter.encode(new ApiError('a'))
    expect(() => create().decode(bytes)).toThrow(failure('UNKNOWN_CLASS', 'the class ApiError'))
    expect(() => create({ classes: { ApiError: Sorted } }).decode(bytes)).toThrow(
      failure('UNDECODABLE', 'subclass of RangeError'),
    )
  })

  test('advises a codec for a registered error that holds code', () => {
    expect(() => converter.encode(new ApiError('a', { cause: () => 1 }))).toThrow(
      /^value.cause is a function.* register ApiError as { type, encode, decode }.$/,
    )
  })

  test('takes a Blob once it is preloaded, as the value was at the call', async () => {
    const form = new FormData()
    form.append('scan', new File(['é'], 'a.txt', { type: 'text/plain', lastModified: 5 }))
    const value = { bytes: Uint8Array.of(1), form }
    expect(() => converter.encode(value)).toThrow('value.form[0] is a Blob')
    const preloaded = converter.preload(value)
    value.bytes.fill(2)
    form.delete('scan')
    const back = roundTrip(await preloaded)
    const file = back.form.get('scan')
    expect([back.bytes[0], file.name, file.type, file.lastModified]).toEqual([1, 'a.txt', 'text/plain', 5])
    expect(await file.text()).toBe('é')
    expect(converter.preload({ a: 1 })).toBeUndefined()
  })

  describe.each([
    ['@js-temporal/polyfill', ReferenceTemporal],
    ['temporal-polyfill', SmallTemporal],
  ])('with %s', (_, Temporal) => {
    const values = [
      new Temporal.Instant(-1n),
      Temporal.ZonedDateTime.from('2030-10-27T02:30+01:00[Europe/Paris]'),
      Temporal.PlainDate.from('2030-01-02[u-ca=gregory]'),
      Temporal.PlainDateTime.from('2030-01-02T03:04:05.000000006'),
      Temporal.PlainTime.from('03:04'),
      Temporal.PlainYearMonth.from('2030-01'),
      Temporal.PlainMonthDay.from('02-29'),
      Temporal.Duration.from({ days: -1, milliseconds: -1000 }),
    ]
    const shown = (list) => list.map((value) => [value.constructor, String(value), value.milliseconds])
    const registered = create({ classes: { Temporal } })

    test('keeps its values once it is registered', () => {
      expect(() => create().encode(values)).toThrow('{ classes: { Temporal } }')
      expect(shown(roundTrip(values, registered))).toEqual(shown(values))
      expect(() => registered.encode([new Temporal.PlainYearMonth(2030, 1, 'iso8601', 5)])).toThrow(
        'value[0]',
      )
    })

    test('keeps the values of a global Temporal, which a platform without one reads by registering it', () => {
      vi.stubGlobal('Temporal', Temporal)
      const bytes = create().encode(values)
      expect(shown(create().decode(bytes))).toEqual(shown(values))
      vi.stubGlobal('Temporal', undefined)
      expect(shown(registered.decode(bytes))).toEqual(shown(values))
    })
  })

  test('refuses a registered class that keeps all its state in a WeakMap', () => {
    const amounts = new WeakMap()
    class Money {
      get amount() {
        return amounts.get(this)
      }
    }
    const money = new Money()
    amounts.set(money, 5)
    expect(() => create({ classes: { Money } }).encode([money])).toThrow(
      'value[0] is an instance of Money, whose',
    )
  })

  test('keeps or refuses an instance of each class of the platform', async () => {
    const more = { key: createSecretKey('a'), stream: new Readable(), blocked: new BlockList() }
    const { tried, kept, faults } = await sweepGlobals(create, more)
    expect(faults).toEqual([])
    expect(tried).toBeGreaterThan(150)
    expect(kept).toEqual(expect.arrayContaining(['Blob', 'DOMException', 'WebAssembly.LinkError', 'slice']))
  })
})

test('the tags have fixed forms', async () => {
  const converter = richJsonConverter({ classes: { Zoned } })
  const written = async (value) =>
    JSON.parse(new TextDecoder().decode(converter.encode((await converter.preload(value)) ?? value)))
  const tag = (name, value) => ({ $rxstash: name, value })
  const bytes = { $rxstash: 'Uint8Array', base64: 'YQ==' }
  for (const [value, form] of [
    [new Date(NaN), tag('Date', 'Invalid Date')],
    [Object(1), tag('BoxedNumber', 1)],
    [new Headers({ A: 'b' }), tag('Headers', ['a', 'b'])],
    [new File(['a'], 'b', { type: 'c/d', lastModified: 5 }), tag('File', [bytes, 'c/d', 'b', 5, ''])],
    [Object.assign([1], { a: 2 }), tag('Extended', ['Array', [1], ['a', 2], []])],
    [new Zoned(0), tag('Extended', ['Date', '1970-01-01T00:00:00.000Z', ['zone', 'UTC'], [], 'Zoned'])],
    [
      Object.assign(new TypeError('a'), { stack: 'b', code: 1 }),
      tag('Extended', ['TypeError', null, ['code', 1], ['stack', 'b', 'message', 'a']]),
    ],
  ])
    expect(await written(value)).toEqual(form)
})
