import CRC32 from 'crc-32'
import fc from 'fast-check'
import { afterEach, expect, it, vi } from 'vitest'

afterEach(() => {
  vi.restoreAllMocks()
})

it.each(['with', 'without'])('is the standard CRC-32 on a platform %s one of its own', async (platform) => {
  vi.resetModules()
  const { checksum } = await import('../../src/record/checksum.js')
  if (platform === 'without') vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined)
  expect(checksum('1234', new TextEncoder().encode('56789'))).toBe(0xcbf43926)
  const keys = fc.oneof(fc.string(), fc.string({ unit: 'binary' }))
  fc.assert(
    fc.property(keys, fc.uint8Array({ maxLength: 400, size: 'max' }), (key, bytes) => {
      expect(checksum(key, bytes)).toBe(CRC32.buf(bytes, CRC32.str(key)) >>> 0)
    }),
    { seed: 1 },
  )
})
