import { type Case, cases, needs } from '../cases/case.js'
import { check, checkBytes, checkSerialized } from '../cases/checks.js'
import type { ConverterFixture } from './fixture.js'

/** What one reader or writer does never reaches another. */
export const memoryCases: Case<ConverterFixture>[] = [
  ...cases<ConverterFixture>('decode', {
    async 'each call gives a new value'(fixture) {
      for (const value of await fixture.keptValues()) {
        const bytes = fixture.encode(value)
        const first = objectsIn(fixture.converter.decode(bytes.slice()))
        const second = objectsIn(fixture.converter.decode(bytes.slice()))
        check(![...second].some((object) => first.has(object)), 'Two decoded values share an object')
      }
    },

    async 'a value does not change with later calls'(fixture) {
      const values = await fixture.keptValues()
      const decoded = values.map((value) => fixture.converter.decode(fixture.encode(value)))
      for (const [index, value] of values.entries()) {
        fixture.checkSame(decoded[index], value, 'A value that was decoded earlier')
      }
    },

    async 'it reads a view into a larger buffer'(fixture) {
      for (const value of await fixture.keptValues()) {
        const bytes = fixture.encode(value)
        const buffer = new Uint8Array(bytes.length + 6).fill(0xc1)
        buffer.set(bytes, 3)
        const decoded = fixture.converter.decode(buffer.subarray(3, -3))
        fixture.checkSame(decoded, value, 'A value that was decoded from a view')
      }
    },
  }),

  ...cases<ConverterFixture>('exact', {
    async 'encoded bytes share no memory with the value or with other calls'(fixture) {
      needs(fixture.converter.exact || undefined, 'exact')
      const values = await fixture.keptValues()
      const results = [...values, ...values].map((value) => {
        const bytes = fixture.converter.encode(value)
        return { value, shown: fixture.serialize(value), bytes, copy: new Uint8Array(bytes) }
      })
      for (const { value, shown, bytes, copy } of results) {
        checkBytes(bytes, copy, 'An earlier result of encode')
        bytes.fill(0xaa)
        checkSerialized(fixture.serialize(value), shown, 'A value, after its bytes were overwritten')
      }
    },

    async 'decoding leaves its bytes alone, and keeps no hold on them'(fixture) {
      needs(fixture.converter.exact || undefined, 'exact')
      for (const value of await fixture.keptValues()) {
        const bytes = fixture.encode(value)
        const copy = bytes.slice()
        const decoded = fixture.converter.decode(bytes)
        checkBytes(bytes, copy, 'The argument of decode')
        bytes.fill(0xaa)
        fixture.checkSame(decoded, value, 'A decoded value, after its bytes were overwritten')
      }
    },
  }),
]

function objectsIn(value: unknown, found = new Set<object>()): Set<object> {
  if (typeof value !== 'object' || value === null || found.has(value)) return found
  found.add(value)
  if (ArrayBuffer.isView(value)) return found
  const parts: unknown[] = value instanceof Map || value instanceof Set ? [...value] : Object.values(value)
  for (const part of parts) objectsIn(part, found)
  return found
}
