import { msgpackConverter } from '@rxstash/converter-msgpack'
import { testConverter } from '@rxstash/testing'
import { describe } from 'vitest'

describe('msgpackConverter', () => {
  testConverter(msgpackConverter, {
    samples: [new Date(0), new Map([[2n ** 70n, new Set([undefined])]]), Uint8Array.of(1), Buffer.from('ab')],
    malformed: [Uint8Array.of(0xc1), Uint8Array.of(0x92, 1), Uint8Array.of(1, 2), Uint8Array.of(0xa1, 0xff)],
  })
})
