import { inspect, isDeepStrictEqual } from 'node:util'
import { runInNewContext } from 'node:vm'
import { richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'

class User {
  constructor(public name: string) {}
}
class Admin extends User {}
class Money {
  #cents: bigint
  constructor(cents: bigint) {
    this.#cents = cents
  }
  get cents() {
    return this.#cents
  }
}
const money = {
  type: Money,
  encode: (value: Money) => value.cents,
  decode: (cents: bigint) => new Money(cents),
}

const bare = (fields: object): object => Object.assign(Object.create(null) as object, fields)
const nest = (levels: number, wrap: (inner: unknown) => unknown, core: unknown = 0) =>
  Array.from({ length: levels }).reduce(wrap, core)
const failure = (code: string, message: string): unknown =>
  expect.objectContaining({ code, message: expect.stringContaining(message) as unknown })

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllGlobals()
})

describe.each([
  ['richJsonConverter', richJsonConverter],
  ['msgpackConverter', msgpackConverter],
])('%s', (_, create) => {
  const converter = create({ classes: { User, Money: money } })
  const roundTrip = (value: unknown) => converter.decode(converter.encode(value))
  const survives = (value: unknown) => isDeepStrictEqual(roundTrip(value), value)

  test.each(
    Object.entries({
      'empty values': [0, false, '', null, undefined, [], {}, '456', { a: undefined }],
      'odd numbers': [-0, NaN, Infinity, -Infinity, 2 ** 53, -(2 ** 31) - 1, 5e-324],
      bigints: [0n, -1n, 2n ** 53n - 1n, 2n ** 53n, -(2n ** 63n), 2n ** 64n - 1n, 2n ** 64n, -(2n ** 70n)],
      dates: [0, -1, 1, 2 ** 32 * 1000, 2 ** 34 * 1000 - 1, 2 ** 34 * 1000, 8.64e15, -8.64e15].map(
        (ms) => new Date(ms),
      ),
      collections: [
        new Map(),
        new Set(),
        new Map<unknown, unknown>([
          [{ a: 1 }, new Set([1n])],
          ['a', undefined],
        ]),
      ],
      'binary data': [
        new Uint8Array(),
        Buffer.from('pooled'),
        new Uint8Array(70_000).fill(7),
        new ArrayBuffer(3),
      ],
      views: [
        Float64Array.of(1, -0, 3).subarray(1),
        BigInt64Array.of(-1n),
        new DataView(new ArrayBuffer(4), 1),
      ],
      'URLs and patterns': [new URL('https://example.com/a?b#c'), Object.assign(/a\/b/gu, { lastIndex: 2 })],
      'lone surrogates': ['cut \ud83d', `${'x'.repeat(99)}\udc00`, { '\ud83d': '\ud83d' }],
      'a leading U+FEFF': ['\ufeff', `\ufeff${'x'.repeat(300)}`, { '\ufeffa': 1 }],
      'awkward keys': [
        JSON.parse('{"__proto__":{"a":1},"constructor":1,"toJSON":2,"hasOwnProperty":3,"":4}'),
      ],
      'lookalike tags': [
        { $rxstash: 'Date', value: 0 },
        '$rxstash',
        JSON.parse('{"$rxstash":1,"__proto__":[]}'),
      ],
      'objects with no prototype': [
        bare({ a: new Date(1) }),
        bare({ ['__proto__']: 1, $rxstash: 1, '\ud800': 2 }),
      ],
      instances: [new User('Ada'), Object.assign(new User('Bob'), { boss: new User('Ada'), $rxstash: 1 })],
    }),
  )('keeps %s', (_, values: unknown[]) => {
    for (const value of values)
      expect(survives(value) && survives({ in: [value] }), inspect(value)).toBe(true)
  })

  test('keeps generated values', () => {
    const values = fc.anything({
      key: fc.oneof(
        fc.string({ unit: 'binary' }),
        fc.constantFrom('__proto__', 'constructor', '$rxstash', '\ud800'),
      ),
      stringUnit: 'binary',
      withBigInt: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withTypedArray: true,
      maxDepth: 3,
    })
    fc.assert(fc.property(fc.tuple(values, fc.date({ noInvalidDate: true })), survives), {
      seed: 2,
      numRuns: 1000,
    })
  })

  const cycle: Record<string, unknown> = {}
  cycle.self = [cycle]

  test.each<[string, unknown]>([
    ['value.a is a function', () => 1],
    ['value.a is a symbol', Symbol()],
    ['value.a.self[0] is a circular reference', cycle],
    ['value.a is an instance of Admin. Register', new Admin('Ada')],
    ['value.a is an instance of List', new (class List extends Array {})()],
    ['value.a is an instance of Map', new (class Map extends globalThis.Map {})()],
    ['value.a is an instance of Date', Object.create(Date.prototype)],
    ['value.a is an object with a prototype of its own', Object.create({ a: 1 })],
    ['value.a[0] is a hole', Object.assign(new Array(1), { x: 1 })],
    ['value.a[Symbol(s)] is a property', { [Symbol('s')]: 1 }],
    [
      'value.a[1] is a function',
      new Map<string, unknown>([
        ['a', 1],
        ['secret', () => 1],
      ]),
    ],
    [
      'value.a has fields that are not enumerable',
      Object.defineProperty(new User('Ada'), 'id', { value: 1 }),
    ],
    ...[[1], new Date(0), new Map(), /a/, new Uint8Array(2), Buffer.alloc(9000)].map(
      (value): [string, unknown] => ['value.a.x is a function', Object.assign(value, { x: () => 1 })],
    ),
  ])('refuses: %s', (message, a) => {
    expect(() => converter.encode({ a })).toThrow(failure('UNSTORABLE_VALUE', message))
  })

  test.each<[string, (inner: unknown) => unknown]>([
    ['arrays', (inner) => [inner]],
    ['maps', (inner) => new Map([[1, inner]])],
    ['causes', (inner) => Object.assign(new Error('', { cause: inner }), { stack: '' })],
    ['maps with properties', (inner) => Object.assign(new Map([[1, inner]]), { a: 1 })],
    ['objects that need two tags', (inner) => bare({ $rxstash: 0, '\ud800': inner })],
  ])('nests %s 1,000 deep and no deeper', (_, wrap) => {
    const bytes = converter.encode(nest(1000, wrap, new RegExp('\ud800')))
    expect(Buffer.compare(converter.encode(converter.decode(bytes)), bytes)).toBe(0)
    expect(() => converter.encode(nest(1001, wrap))).toThrow(failure('TOO_DEEP', '1,000'))
  })

  test('accepts values from another realm', () => {
    const foreign: unknown = runInNewContext('({ a: [new Date(1), new Set([{}]), new Uint8Array(20)] })')
    expect(roundTrip(foreign)).toStrictEqual({ a: [new Date(1), new Set([{}]), new Uint8Array(20)] })
  })

  test('keeps dates under fake timers', () => {
    const before = new Date(1)
    vi.useFakeTimers({ now: 2 })
    expect(roundTrip([before, new Date()])).toEqual([new Date(1), new Date(2)])
  })

  test('keeps binary data where there is no Buffer', () => {
    const value = Uint8Array.from({ length: 20_000 }, (_, index) => index)
    vi.stubGlobal('Buffer', undefined)
    const back = roundTrip(value)
    vi.unstubAllGlobals()
    expect(isDeepStrictEqual(back, value)).toBe(true)
  })

  test.each([3, 2 ** 21])('shares no memory with %i bytes of binary data', (size) => {
    const value = new Uint8Array(size).fill(1)
    const bytes = converter.encode(value)
    value.fill(2)
    roundTrip(value)
    const back = converter.decode(bytes) as Uint8Array
    bytes.fill(3)
    expect(isDeepStrictEqual(back, new Uint8Array(size).fill(1))).toBe(true)
  })

  test('restores private state through a codec', () => {
    expect((roundTrip([new Money(5n)]) as Money[])[0]?.cents).toBe(5n)
  })

  test('knows a class by its registered name alone', () => {
    const bytes = converter.encode(new User('Ada'))
    expect(create({ classes: { Admin, User: Admin } }).decode(bytes)).toStrictEqual(new Admin('Ada'))
    expect(() => create().decode(bytes)).toThrow(failure('UNKNOWN_CLASS', 'the class User'))
  })

  test('does not pass on what a codec throws', () => {
    const decode = (cents: bigint) => {
      throw new Error(String(cents))
    }
    const broken = create({ classes: { Money: { ...money, decode } } })
    expect(() => broken.decode(converter.encode(new Money(5n)))).toThrow(
      /^The data made classes.Money.decode throw.$/,
    )
  })

  test.each<[string, unknown]>([
    ['classes.Money has #private members', { classes: { Money } }],
    ['classes.Tip has #private members', { classes: { Tip: class extends Money {} } }],
    ['classes.Weak has the inner state of WeakMap', { classes: { Weak: class extends WeakMap {} } }],
    ['classes.User must be a class', { classes: { User: { type: User } } }],
    ['classes must be an object', { classes: [User] }],
    ['A name in classes must be', { classes: { '': User } }],
    ['has no option "class"', { class: {} }],
  ])('refuses options: %s', (message, options) => {
    expect(() => create(options as never)).toThrow(failure('INVALID_OPTION', message))
  })

  test('meets damaged bytes with a value or a named error that quotes nothing', () => {
    const secret = 'hunter2'
    const bytes = converter.encode([
      secret,
      new URL(`https://${secret}.test`),
      new Map([[1n, /hunter2/]]),
      new Date(1),
      Object.assign(new TypeError(secret), { stack: secret }),
      new Headers({ [secret]: secret }),
    ])
    const damage = fc.property(fc.nat(bytes.length - 1), fc.nat(255), (index, byte) => {
      try {
        converter.decode(bytes.with(index, byte))
      } catch (error) {
        expect(error).toMatchObject({ code: 'UNDECODABLE' })
        expect(inspect(error)).not.toContain(secret)
      }
    })
    fc.assert(damage, { seed: 2, numRuns: 1000 })
  })
})
