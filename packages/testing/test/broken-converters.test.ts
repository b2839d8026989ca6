import { jsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import type { Converter } from '@rxstash/core'
import { testConverter, type TestConverterOptions } from '@rxstash/testing'
import { pack, unpack } from 'msgpackr'
import { expect, test } from 'vitest'
import { ContractViolation } from '../src/cases/checks.js'
import { converterSuite } from '../src/converter/suite.js'

const good = msgpackConverter()
const text = (bytes: Uint8Array) => Buffer.from(bytes).toString()
const naiveJson: Partial<Converter> = {
  encode: (value) => Buffer.from(JSON.stringify(value)),
  decode: (bytes) => JSON.parse(text(bytes)),
}

function run(part: string, members: () => Partial<Converter>, options?: TestConverterOptions) {
  const found = converterSuite(() => ({ ...good, ...members() }), options).filter(({ name }) =>
    name.includes(part),
  )
  expect(found, part).toHaveLength(1)
  return found[0].run()
}

function orElse<T>(attempt: () => T, fallback: () => T) {
  try {
    return attempt()
  } catch {
    return fallback()
  }
}

const faults: [fault: string, members: () => Partial<Converter>, ...caughtBy: string[]][] = [
  [
    'calls JSON exact',
    () => naiveJson,
    'negative zero',
    'infinities',
    ': undefined',
    'NaN',
    'a Date',
    'invalid Date',
    'a Map',
    'binary data',
    'a URL',
    'holes',
    'a class',
    'no prototype',
    'toJSON',
    'a function',
  ],
  ['loses infinities, and so has them refused', () => ({ ...naiveJson, exact: false }), 'infinities'],
  [
    'is bare msgpackr',
    () => ({ encode: (value) => pack(value), decode: (bytes) => unpack(bytes) }),
    'negative zero',
    '__proto__',
    'lone surrogates',
    'a URL',
    'holes',
    'keeps no hold',
  ],
  ['takes falsy for null', () => ({ decode: (bytes) => good.decode(bytes) || null }), 'falsy'],
  [
    'revives what looks like a date or a Buffer',
    () => ({
      ...naiveJson,
      decode: (bytes) =>
        JSON.parse(text(bytes), (_, part) =>
          part?.type === 'Buffer' ? Buffer.from(part) : /^\d{4}-/.test(part) ? new Date(part) : part,
        ),
    }),
    'looks like something else',
    'type tags',
  ],
  [
    'rounds numbers',
    () => ({
      encode: (value) =>
        good.encode(['number', 'bigint'].includes(typeof value) ? Math.fround(Number(value)) : value),
    }),
    'at the edges',
    'BigInt',
  ],
  [
    'reads Latin-1',
    () => ({ ...naiveJson, decode: (bytes) => JSON.parse(Buffer.from(bytes).toString('latin1')) }),
    'any script',
  ],
  [
    'drops constructor keys',
    () => ({
      ...naiveJson,
      decode: (bytes) => JSON.parse(text(bytes), (key, part) => (key === 'constructor' ? undefined : part)),
    }),
    'mean something',
  ],
  [
    'has 16-bit lengths',
    () => ({ encode: (value) => good.encode(typeof value === 'string' ? value.slice(0, 65_535) : value) }),
    'large and deep',
  ],
  [
    'stores null for what it cannot keep',
    () => ({
      encode: (value) =>
        orElse(
          () => good.encode(value),
          () => good.encode(null),
        ),
    }),
    'a cycle',
  ],
  [
    'refuses without a path',
    () => ({
      encode: (value) =>
        orElse(
          () => good.encode(value),
          () => expect.unreachable('No.'),
        ),
    }),
    'names the path',
  ],
  [
    'changes its argument',
    () => ({ encode: (value) => good.encode(Array.isArray(value) ? value.splice(0) : value) }),
    'falsy',
  ],
  [
    'reuses its output buffer',
    () => {
      const buffer = new Uint8Array(1000)
      return {
        encode(value) {
          const bytes = good.encode(value)
          buffer.set(bytes)
          return buffer.subarray(0, bytes.length)
        },
      }
    },
    'share no memory',
  ],
  [
    'remembers what it decoded',
    () => {
      const seen: Record<string, unknown> = {}
      return { decode: (bytes) => (seen[bytes.join()] ??= good.decode(bytes)) }
    },
    'a new value',
  ],
  [
    'decodes binary data into one buffer',
    () => {
      const buffer = new Uint8Array(1000)
      return {
        decode(input) {
          const value = good.decode(input) as { bytes?: unknown }
          if (!(value.bytes instanceof Uint8Array)) return value
          buffer.set(value.bytes)
          return { bytes: buffer.subarray(0, value.bytes.length) }
        },
      }
    },
    'does not change with later calls',
  ],
  [
    'ignores the offset of a view',
    () => ({
      decode: (bytes) =>
        orElse(
          () => good.decode(new Uint8Array(bytes.buffer, 0, bytes.length)),
          () => null,
        ),
    }),
    'reads a view',
  ],
  [
    'swallows errors',
    () => ({
      decode: (bytes) =>
        orElse(
          () => good.decode(bytes),
          () => undefined,
        ),
    }),
    'malformed bytes',
  ],
  [
    'never recovers from an error',
    () => {
      let failed = false
      return {
        decode: (bytes) =>
          failed
            ? null
            : orElse(
                () => good.decode(bytes),
                () => (failed = true),
              ),
      }
    },
    'harm no later call',
  ],
  ['has a new id each time', () => ({ id: crypto.randomUUID() }), 'a new instance'],
]

test.each(
  faults.flatMap(([fault, members, ...parts]) => parts.map((part) => [fault, part, members] as const)),
)('a converter that %s fails "%s"', async (_, part, members) => {
  await expect(run(part, members)).rejects.toThrow(ContractViolation)
})

test('every case catches some fault', () => {
  const parts = faults.flatMap(([, , ...caughtBy]) => caughtBy)
  const idle = converterSuite(() => good).filter(({ name }) => !parts.some((part) => name.includes(part)))
  expect(idle.map(({ name }) => name)).toEqual([])
})

test('a converter that adds to Object.prototype fails, and the addition is removed', async () => {
  function decode(bytes: Uint8Array) {
    const value = good.decode(bytes) as object
    Object.assign(Object.prototype, Object.getOwnPropertyDescriptor(value, '__proto__')?.value)
    return value
  }
  await expect(run('__proto__', () => ({ decode }))).rejects.toThrow('added to built-in prototypes')
  expect('admin' in {}).toBe(false)
})

test('a converter that is not exact may leave refusals to the cache', async () => {
  await expect(run('a Date', () => ({ ...naiveJson, exact: false }))).resolves.toBeUndefined()
})

test('only plainJson excuses -0 and undefined properties', async () => {
  await expect(run(': undefined', jsonConverter)).rejects.toThrow('came back changed')
  await run(': undefined', jsonConverter, { plainJson: true })
  await run('negative zero', () => naiveJson, { plainJson: true })
  await expect(run(': undefined', () => naiveJson, { plainJson: true })).rejects.toThrow('came back changed')
})

test('samples must be kept, and malformed bytes refused', async () => {
  const options = { samples: [new Date(0)], onlySamples: true, malformed: [Buffer.from('1')] }
  await expect(run('the samples', jsonConverter, options)).rejects.toThrow('Date(0){} was refused')
  await expect(run('malformed', jsonConverter, options)).rejects.toThrow('malformed[0] was decoded')
})

test.each([
  [{ onlySamples: true }, 'samples must be an array of at least one value'],
  [{ samples: [] }, 'samples must be an array of at least one value'],
  [{ malformed: ['text'] }, 'malformed must be an array of at least one Uint8Array'],
  [{ plainJson: 'yes' }, 'plainJson must be true or false'],
  [{ sample: 1 }, 'testConverter has no option "sample"'],
])('the options %j are refused', (options, message) => {
  expect(() => testConverter(jsonConverter, options as never)).toThrow(message)
})
