import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { directivesOf } from '../src/caching/fields/cache-control.js'
import { fieldNames } from '../src/caching/fields/lists.js'
import { parseDate } from '../src/caching/fields/time.js'
import { requestedRange } from '../src/caching/policy/ranges.js'
import { createClient, get, HttpError } from '../src/index.js'
import { charsetOf, mediaTypeOf } from '../src/media/media-type.js'
import { nextLink } from '../src/pagination/by-link.js'
import { retryDelay } from '../src/policy/retry-delay.js'
import { expandPath, parseTemplate } from '../src/request/path-template.js'

const check = (property) => fc.assert(property, { seed: 8, numRuns: 500 })
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), minLength: 1 })
const token = textOf('a', 'B', '-', '1')
const tricky = textOf('"', '\\', ',', ';', '=', ' ', '<', '>', 'rel=next', 'no-store', '1', ':')
const quoted = (text: string) => `"${text.replace(/["\\]/g, '\\$&')}"`
const directives = (field: string) => directivesOf(new Headers({ 'cache-control': field }))

function delayFor(field: string) {
  const headers = new Headers({ 'retry-after': field, date: new Date(1e12).toUTCString() })
  const error = Object.assign(Object.create(HttpError.prototype), { status: 503, headers })
  return retryDelay(error, 1, { statuses: [503], limit: 1, delay: 0, maxDelay: Infinity })
}

const spanFor = (range: string, size = 9) =>
  requestedRange(
    { method: 'GET', headers: new Headers({ range }) },
    { status: 200, headers: new Headers() },
    size,
  )

test('quoted text in Cache-Control and Link is only text', () => {
  check(
    fc.property(tricky, (text) => {
      const field = `X=${quoted(text)}, max-age=5`
      expect(Object.fromEntries(directives(field))).toEqual({ x: text, 'max-age': '5' })
      const title = `title=${quoted(text)}`
      expect(nextLink(`</a>; ${title}; rel=prev, </b>; ${title}; rel="last next"`)).toBe('/b')
    }),
  )
})

test('Vary, media types and charsets are read in any case and spacing', () => {
  check(
    fc.property(token, token, fc.constantFrom('', ' ', '\t '), (a, b, gap) => {
      expect(fieldNames(`${a}${gap},,${gap}${b}`)).toEqual([a.toLowerCase(), b.toLowerCase()])
      const field = `${a}/${b}${gap};${gap}Charset="${b}"`
      expect([mediaTypeOf(field), charsetOf(field)]).toEqual([`${a}/${b}`.toLowerCase(), b.toLowerCase()])
    }),
  )
})

test('dates and Retry-After give the time that was written, and junk gives no bad delay', () => {
  check(
    fc.property(fc.nat(), tricky, (seconds, junk) => {
      const time = 1e12 + seconds * 1000
      const date = new Date(time).toUTCString()
      const asctime = date.replace(/(\w+), (\d+) (\w+) (\d+) (\S+) GMT/, '$1 $3 $2 $5 $4')
      expect([date, asctime, date + junk].map(parseDate)).toEqual([time, time, undefined])
      for (const field of [date, asctime, String(seconds)]) expect(delayFor(field)).toBe(seconds * 1000)
      expect(delayFor(junk)).toBeGreaterThanOrEqual(0)
    }),
  )
})

test('a range selects the bytes that it names, or none', () => {
  check(
    fc.property(fc.nat(20), fc.nat(20), fc.nat(20), (from, to, total) => {
      const all = [...Array(total).keys()]
      const span = (part: number[]) =>
        part.length ? { first: part[0], last: part.at(-1), total } : undefined
      expect(spanFor(`bytes=${from}-${to}`, total)).toEqual(span(all.slice(from, to + 1)))
      expect(spanFor(`bytes=${from}-`, total)).toEqual(span(all.slice(from)))
      expect(spanFor(`bytes=-${to}`, total)).toEqual(span(to ? all.slice(-to) : []))
    }),
  )
})

test('a path template is refused by name, or keeps to its origin and its segments', () => {
  check(
    fc.property(textOf('/', 'a', '{a}', '{a}', '{', '.', '%2e', '@', ':', '?', '\\'), (text) => {
      let path
      try {
        path = expandPath(parseTemplate(text, 'get'), { a: '../?#' }, 'GET')
      } catch (error) {
        expect(error).toMatchObject({ code: 'INVALID_TEMPLATE' })
        return
      }
      expect(new URL(`https://example.com${path}`)).toMatchObject({
        host: 'example.com',
        pathname: path || '/',
      })
    }),
  )
})

// Quadratic work on these would take minutes. The script's timeout is there to interrupt a regular expression.
test.each(['<>\\"', '"', '\\', ' ', ';', '; ', ';a="', '<', '1', '/', 'a,'])(
  'a long run of %j ends',
  (unit) => {
    const text = `x${unit.repeat(400_000 / unit.length)}x`
    const parsers = [directives, fieldNames, parseDate, delayFor, spanFor, mediaTypeOf, charsetOf, nextLink]
    const parse = () => {
      for (const parser of parsers) parser(text)
      nextLink(`<>${text}`)
      createClient({ baseUrl: `https://example.com/${text}` }, { one: get('/one') })
    }
    expect(() => runInNewContext('parse()', { parse }, { timeout: 10_000 })).not.toThrow()
  },
)
