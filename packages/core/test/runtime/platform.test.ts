import { afterEach, beforeEach, expect, it, vi } from 'vitest'

const value = 'Ada 🧮'.repeat(100)

async function openEntry(options) {
  const { createCache, memoryStore } = await import('@rxstash/core')
  const converter = {
    id: 'text',
    encode: (text) => Buffer.from(text),
    decode: (bytes) => Buffer.from(bytes).toString(),
  }
  return createCache({ store: memoryStore(), converter, ...options }).value('é')
}

beforeEach(() => {
  vi.resetModules()
})

afterEach(() => {
  vi.unstubAllGlobals()
  vi.restoreAllMocks()
})

it("uses Node's own text codecs, compression and crypto where the globals are hidden, as in jsdom", async () => {
  for (const name of ['TextEncoder', 'TextDecoder', 'CompressionStream', 'DecompressionStream'])
    vi.stubGlobal(name, undefined)
  vi.stubGlobal('crypto', { getRandomValues: crypto.getRandomValues.bind(crypto) })
  const entry = await openEntry({ compress: true, encrypt: { key: new Uint8Array(32) } })
  await entry.set(value)
  expect(await entry.get()).toBe(value)
})

it('names what the platform lacks', async () => {
  const entry = await openEntry({ compress: true })
  vi.stubGlobal('CompressionStream', undefined)
  vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined)
  await expect(entry.set(value)).rejects.toMatchObject({
    code: 'UNSUPPORTED_PLATFORM',
    message: expect.stringContaining('CompressionStream'),
  })
})

it('asks for a secure context to write or read an encrypted entry, and does not call it damaged', async () => {
  const { memoryStore } = await import('@rxstash/core')
  const options = { store: memoryStore(), encrypt: { key: new Uint8Array(32) } }
  await (await openEntry(options)).set(value)
  vi.stubGlobal('crypto', { getRandomValues: crypto.getRandomValues.bind(crypto) })
  vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined)
  const entry = await openEntry(options)
  const refusal = { code: 'UNSUPPORTED_PLATFORM', message: expect.stringContaining('secure context') }
  await expect(entry.get()).rejects.toMatchObject(refusal)
  await expect(entry.set(value)).rejects.toMatchObject(refusal)
})
