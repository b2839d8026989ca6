import { richJsonConverter } from '@rxstash/converter-json'
import { expect, test } from 'vitest'

class User {
  a = 1
}

const converter = richJsonConverter({ classes: { User } })
const decode = (text: string) => converter.decode(Buffer.from(text))

test.each<[string, unknown]>([
  ['', undefined],
  ['{"a":[1,"é\\ud800",null]}', { a: [1, 'é\ud800', null] }],
  ['[{"$rxstash":"undefined"}]', [undefined]],
  ['{"$rxstash":"Number","value":"-0"}', -0],
  ['{"$rxstash":"Number","value":"NaN"}', NaN],
  ['{"$rxstash":"BigInt","value":"-1"}', -1n],
  ['{"$rxstash":"Date","value":"1970-01-01T00:00:00.001Z"}', new Date(1)],
  ['{"$rxstash":"Map","value":[1,2]}', new Map([[1, 2]])],
  ['{"$rxstash":"Set","value":[1]}', new Set([1])],
  ['{"$rxstash":"URL","value":"a:b"}', new URL('a:b')],
  ['{"$rxstash":"RegExp","value":["a","g",0]}', /a/g],
  ['{"$rxstash":"Uint8Array","base64":"AQI="}', Uint8Array.of(1, 2)],
  ['{"$rxstash":"Buffer","base64":"AQ=="}', Buffer.of(1)],
  ['{"$rxstash":"Object","value":["$rxstash",1]}', { $rxstash: 1 }],
  ['{"$rxstash":"NullObject","value":{}}', Object.create(null)],
  ['{"$rxstash":"class:User","value":{"a":1}}', new User()],
])('the stored form %s never changes', (text, value) => {
  expect(Buffer.from(converter.encode(value)).toString()).toBe(text)
  expect(decode(text)).toStrictEqual(value)
})

test.each([
  '{"$rxstash":1}',
  '{"$rxstash":"Function","base64":"AQ=="}',
  '{"$rxstash":"Uint8Array","value":4000000000}',
  '{"$rxstash":"Uint8Array","base64":"A!!A"}',
  '{"$rxstash":"Int16Array","base64":"AQ=="}',
  '{"$rxstash":"Map","value":[1]}',
  '{"$rxstash":"class:User","value":[]}',
])('refuses the malformed tag %s', (text) => {
  expect(() => decode(text)).toThrow(expect.objectContaining({ code: 'UNDECODABLE' }))
})

test('a stored __proto__ key never becomes a prototype', () => {
  const user = decode('{"$rxstash":"class:User","value":{"__proto__":{"$rxstash":"Set","value":[]}}}') as User
  expect(Object.getPrototypeOf(user)).toBe(User.prototype)
  expect(Object.entries(user)).toEqual([['__proto__', new Set()]])
})

test('refuses endless nesting before the stack runs out', () => {
  expect(() => decode(`${'['.repeat(100_000)}"$rxstash"${']'.repeat(100_000)}`)).toThrow('nesting limit')
})
