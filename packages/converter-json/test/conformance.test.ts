import { jsonConverter, richJsonConverter } from '@rxstash/converter-json'
import { testConverter } from '@rxstash/testing'
import { describe } from 'vitest'

const malformed = [Buffer.from('{"a":'), Buffer.from('[1] 2'), Uint8Array.of(0x22, 0xff, 0x22)]

describe('jsonConverter', () => {
  testConverter(jsonConverter, { plainJson: true, malformed })
})

describe('richJsonConverter', () => {
  const samples = [new Date(0), new Map([[1n, new Set([undefined, NaN])]]), Buffer.from('bytes')]
  testConverter(richJsonConverter, { samples, malformed })
})
