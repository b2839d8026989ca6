import { Temporal } from 'temporal-polyfill'
import { expect, test } from 'vitest'
import { findDifference } from '../src/values/difference.js'

const errorWith = (cause) => Object.assign(new Error('a', { cause }), { stack: '' })

test.each(
  Object.entries({
    cause: errorWith,
    errors: (n) => Object.assign(new AggregateError([errorWith(n)]), { stack: '' }),
    exception: (n) => Object.assign(new DOMException('a', `Name${n}`), { stack: '' }),
    'invalid Date': (n) => new Date(n === 1 ? NaN : 0),
    match: (n) => /a/d.exec(`${' '.repeat(n)}a`),
    lastIndex: (lastIndex) => Object.assign(/a/g, { lastIndex }),
    'property of a Map': (n) => Object.assign(new Map(), { n }),
    box: Object,
    URL: (n) => new URL(`a:${n}`),
    URLSearchParams: (n) => new URLSearchParams({ n }),
    Headers: (n) => new Headers({ n }),
    date: (n) => new Temporal.PlainDate(2030, 1, n),
    duration: (n) => Temporal.Duration.from(n === 1 ? { seconds: 1 } : { milliseconds: 1000 }),
  }),
)('sees a difference in: %s', (_, make) => {
  for (const lenient of [false, true]) {
    expect(findDifference({ a: make(1) }, { a: make(1) }, { lenient })).toBeUndefined()
    expect(findDifference({ a: make(1) }, { a: make(2) }, { lenient })?.[0]).toBe('a')
  }
})

test('takes no two Blobs for a repeat, and no emptied one for a round trip', () => {
  expect(findDifference(new Blob(['a']), new Blob(['b']))).toEqual([])
  expect(findDifference(new Blob(['a']), new Blob([]), { lenient: true })).toBeDefined()
  expect(findDifference(new Blob(['a']), new Blob(['a']), { lenient: true })).toBeUndefined()
})

test('lets a round trip give an error another stack', () => {
  const [a, b] = [new Error('a'), new Error('a')]
  expect([findDifference(a, b), findDifference(a, b, { lenient: true })]).toEqual([['stack'], undefined])
})
