const parse = (...texts: string[]): unknown[] => texts.map((text): unknown => JSON.parse(text))

/** What `JSON.parse` can return, by kind. No converter for general use may refuse any of it. */
export const JSON_VALUES: Record<string, () => unknown[]> = {
  'falsy and empty values': () => [0, false, '', null, [], {}, true],
  'text that looks like something else': () => ['456', 'null', 'NaN', '1n', '2030-01-01T00:00:00.000Z'],
  'numbers at the edges': () => [
    -1,
    0.1,
    255,
    2 ** 31,
    -(2 ** 31) - 1,
    2 ** 32,
    2 ** 53,
    2 ** 64,
    1e308,
    5e-324,
  ],
  'negative zero': () => [-0],
  infinities: () => parse('1e999', '-1e999'),
  'text in any script': () => ['é漢🧮', '\0\n"\\\u2028', '\ufeffmarked', '\ufffd', { '': 1, '漢 🧮': 2 }],
  'lone surrogates': () => ['\ud83d', 'a\ude00b', `${'long '.repeat(100)}\ud83d`, { '\ud83d': 1 }],
  'an own __proto__ key': () =>
    parse('{"__proto__":{"admin":true}}', '{"__proto__":null}', '{"__proto__":1}'),
  'keys that mean something to JavaScript': () =>
    parse('{"constructor":{"prototype":{"admin":true}}}', '{"toJSON":1,"toString":2,"length":3,"0":4}'),
  'objects that look like type tags': () => [
    { type: 'Buffer', data: [1] },
    { $date: 0 },
    { $type: 'Date', value: 0 },
    { $rxstash: 'Date', value: 0 },
    ['Date', 0],
  ],
  'large and deep data': () => [
    'x'.repeat(70_000),
    Array.from({ length: 66_000 }, (_, index) => index % 3),
    Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`key${String(index)}`, index])),
    ...parse('[{"a":'.repeat(100) + '1' + '}]'.repeat(100)),
  ],
}

class Point {
  x = 1
}

class Stack extends Array<number> {}

/** What a converter may keep or refuse, by kind. */
export const OTHER_VALUES: Record<string, () => unknown[]> = {
  undefined: () => [undefined],
  NaN: () => [NaN],
  'a BigInt': () => [1n, 2n ** 63n, -(2n ** 70n)],
  'a Date': () => [new Date(1_900_000_000_123), new Date(-1), new Date(8.64e15)],
  'an invalid Date': () => [new Date(NaN)],
  'a Map or a Set': () => [
    new Map(),
    new Map<unknown, unknown>().set(1, 'a').set('1', {}),
    new Set([2, '2', 1]),
  ],
  'binary data': () => [
    Uint8Array.of(0, 1, 254, 255).subarray(1, 3),
    Float64Array.of(0.1, -0),
    Uint8Array.of(1, 2).buffer,
    new DataView(new ArrayBuffer(2)),
  ],
  'a URL, a RegExp or an Error': () => [new URL('https://example.com/a?b'), /a.b/giu, new RangeError('far')],
  'an array with holes or properties': () => [
    Object.assign(new Array(3), { 1: 1 }),
    Object.assign([1], { a: 2 }),
  ],
  'an instance of a class': () => [new Point(), Stack.of(1), Object(1) as object],
  'an object with no prototype': () => [Object.assign(Object.create(null) as object, { a: 1 })],
  'an object with toJSON': () => [{ a: 1, toJSON: () => 'other' }],
  'a function or a symbol': () => [() => 1, Symbol('a'), { [Symbol('key')]: 1 }],
  'a cycle': () => {
    const cycle: Record<string, unknown> = {}
    cycle.self = cycle
    return [cycle]
  },
}

/** `value` alone, in an array and in an object, since converters often treat these differently. */
export function inEachPosition(value: unknown): unknown[] {
  return [value, [value], { member: value }]
}
