import { runInNewContext } from 'node:vm'
import { jsonConverter, richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { newName, openCache, richValue, stores } from './support'

class User {
  constructor(readonly name: string) {}
}

// jsdom lacks it, and this is how many projects fill the gap.
globalThis.structuredClone ??= (value) => JSON.parse(JSON.stringify(value))

// What Node's own modules return, such as the result of `response.json()`, comes from outside Jest's realm.
const FOREIGN =
  '({ list: [{ at: new Date(5) }], map: new Map([[1, new Set([2])]]), bytes: Uint8Array.of(3) })'
const local = () => ({
  list: [{ at: new Date(5) }],
  map: new Map([[1, new Set([2])]]),
  bytes: Uint8Array.of(3),
})

describe.each([
  ['msgpackConverter', msgpackConverter],
  ['richJsonConverter', richJsonConverter],
])('%s', (_, create) => {
  const converter = create({ classes: { User } })
  const roundTrip = (value) => converter.decode(converter.encode(value))

  test('keeps built-in classes, and registered ones', () => {
    expect(roundTrip([richValue(), new User('Ada')])).toStrictEqual([richValue(), new User('Ada')])
  })

  test('keeps values from another realm', () => {
    expect(roundTrip(runInNewContext(FOREIGN))).toStrictEqual(local())
  })

  test("keeps the environment's File", async () => {
    const entry = openCache(stores.memory(), { converter }).value(newName())
    await entry.set(new File(['é'], 'a.txt', { type: 'text/plain' }))
    const { name, type, size } = await entry.get()
    expect([name, type, size]).toEqual(['a.txt', 'text/plain', 2])
  })

  test('keeps a large value', () => {
    const text = 'é'.repeat(2 ** 20)
    expect([roundTrip(text) === text, roundTrip('next')]).toEqual([true, 'next'])
  })

  test('keeps real and fake dates under fake timers', () => {
    const real = new Date(1)
    jest.useFakeTimers({ now: 2 })
    expect(roundTrip([real, new Date()])).toEqual([new Date(1), new Date(2)])
  })

  test('refuses a function by its path', () => {
    expect(() => converter.encode({ on: [() => 1] })).toThrow('on[0]')
  })
})

test('jsonConverter keeps JSON from another realm, and refuses a Date', () => {
  const converter = jsonConverter()
  const data = runInNewContext('({ names: ["Ada 🧮"], born: { year: 1815 } })')
  expect(converter.decode(converter.encode(data))).toStrictEqual({ names: ['Ada 🧮'], born: { year: 1815 } })
  expect(() => converter.encode({ born: new Date() })).toThrow('born')
})

test("the check of a custom converter's round trip knows values from another realm", async () => {
  const { encode, decode } = msgpackConverter()
  const converter = { id: 'custom', encode, decode }
  const entry = openCache(stores.memory(), { converter }).value(newName())
  await entry.set(runInNewContext(FOREIGN))
  expect(await entry.get()).toStrictEqual(local())
})
