import { type Case, cases, needs } from '../cases/case.js'
import { check, checkBytes, checkShown } from '../cases/checks.js'
import type { Trial } from './trial.js'

/** What one reader or writer does never reaches another. */
export const memoryCases: Case<Trial>[] = [
  ...cases<Trial>('decode', {
    async 'each call gives a new value'(trial) {
      for (const value of await trial.keptValues()) {
        const bytes = trial.encode(value)
        const first = objectsIn(trial.converter.decode(bytes.slice()))
        const second = objectsIn(trial.converter.decode(bytes.slice()))
        check(![...second].some((object) => first.has(object)), 'Two decoded values share an object')
      }
    },

    async 'a value does not change with later calls'(trial) {
      const values = await trial.keptValues()
      const decoded = values.map((value) => trial.converter.decode(trial.encode(value)))
      for (const [index, value] of values.entries()) {
        trial.checkSame(decoded[index], value, 'A value that was decoded earlier')
      }
    },

    async 'it reads a view into a larger buffer'(trial) {
      for (const value of await trial.keptValues()) {
        const bytes = trial.encode(value)
        const buffer = new Uint8Array(bytes.length + 6).fill(0xc1)
        buffer.set(bytes, 3)
        const decoded = trial.converter.decode(buffer.subarray(3, -3))
        trial.checkSame(decoded, value, 'A value that was decoded from a view')
      }
    },
  }),

  ...cases<Trial>('exact', {
    async 'encoded bytes share no memory with the value or with other calls'(trial) {
      needs(trial.converter.exact || undefined, 'exact')
      const values = await trial.keptValues()
      const results = [...values, ...values].map((value) => {
        const bytes = trial.converter.encode(value)
        return { value, shown: trial.show(value), bytes, copy: new Uint8Array(bytes) }
      })
      for (const { value, shown, bytes, copy } of results) {
        checkBytes(bytes, copy, 'An earlier result of encode')
        bytes.fill(0xaa)
        checkShown(trial.show(value), shown, 'A value, after its bytes were overwritten')
      }
    },

    async 'decoding leaves its bytes alone, and keeps no hold on them'(trial) {
      needs(trial.converter.exact || undefined, 'exact')
      for (const value of await trial.keptValues()) {
        const bytes = trial.encode(value)
        const copy = bytes.slice()
        const decoded = trial.converter.decode(bytes)
        checkBytes(bytes, copy, 'The argument of decode')
        bytes.fill(0xaa)
        trial.checkSame(decoded, value, 'A decoded value, after its bytes were overwritten')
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
