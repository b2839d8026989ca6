import { runInNewContext } from 'node:vm'
import { memoryStore } from '@rxstash/core'
import { joinKey, splitKey } from '@rxstash/core/inspect'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'

const date = new Date(0)
const url = new URL('https://example.com/a?token=secret')
const typed = [undefined, 1n, date, url].flatMap((part) => [part, [part], [part, 'a']])

it.each(storeKinds)(
  'keeps typed keys apart from their lookalikes, and lists them, on $name',
  async ({ create }) => {
    const { cache, events } = openCache(create()())
    const texts = ['undefined', 'undefined:', '1', 'BigInt:1', date.toJSON(), url.href]
    const keys = [
      ...typed,
      ...[null, [null], [1], [], { at: date }, { at: date.toJSON() }, [1n, 'BigInt:1'], [1n, 1n]],
      ...texts.flatMap((text) => [text, [text]]),
      ...typed.map((key) => joinKey([key])),
    ]
    const group = cache.group([date, undefined])
    for (const [index, key] of keys.entries()) await group.value(key).set(index)
    expect(await Promise.all(keys.map((key) => group.value(key).get()))).toEqual([...keys.keys()])
    const listed = await group.keys()
    expect(listed).toHaveLength(keys.length)
    for (const key of listed) expect(key).toStrictEqual(keys[await group.value(key).get()])
    expect(events.filter(({ type }) => type === 'error')).toEqual([])
  },
)

it('writes a key in one way, whatever its realm, its order and its undefined properties', () => {
  expect(joinKey([{ a: undefined }, ['a', 1]])).toBe('%j{}/%j["a",1]')
  expect(joinKey([{ b: runInNewContext('new Date(0)'), c: undefined, a: ['a', 1n, undefined] }])).toBe(
    '%t{"a":["string:a","BigInt:1","undefined:"],"b":"Date:1970-01-01T00:00:00.000Z"}',
  )
})

it('gives back generated keys', () => {
  const { key } = fc.letrec((tie) => ({
    key: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        fc.bigInt(),
        fc.date({ noInvalidDate: true }),
        fc.constantFrom(url, null, true, 'Date:', '\ud800/'),
      ),
      fc.array(fc.option(tie('key'), { nil: undefined }), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('__proto__', 'a', 'string:'), tie('key'), { noNullPrototype: true }),
    ),
  }))
  fc.assert(
    fc.property(key, (key) => void expect(splitKey(joinKey([key]))).toEqual([key])),
    { seed: 3, numRuns: 300 },
  )
})

it('shows no typed key in an event', async () => {
  const { cache, events } = openCache(memoryStore())
  await cache.group(url).value(7n).set(1)
  expect(events).toMatchObject([{ group: ['{…}'], key: '{…}' }])
})
