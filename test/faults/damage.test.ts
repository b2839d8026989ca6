import fs from 'node:fs'
import { join } from 'node:path'
import { type Cache, cacheTo, memoryStore, RxstashError } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { lastValueFrom, of } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { bytesAt, plant, withChecksum } from '../../packages/core/test/support/inspection.js'
import { tempDirectory } from '../support/directories.js'
import { openCache } from '../support/stores.js'

const VALUE = 'unsent edit '.repeat(22)
const encrypt = { key: new Uint8Array(32).fill(7) }
const kinds = [
  { name: 'plain', options: {} },
  { name: 'compressed', options: { compress: true } },
  { name: 'encrypted', options: { encrypt } },
  { name: 'compressed and encrypted', options: { compress: true, encrypt } },
]
const entryOf = (cache: Cache) => cache.value<string>('a', { pinned: true, tags: ['t'] })

/** Every cut, two changes of every byte, and one byte too many. */
function* damagedCopies(sound: Buffer) {
  for (const at of sound.keys()) {
    yield sound.subarray(0, at)
    for (const mask of [0xff, 1 << (at % 8)]) yield Buffer.from(sound).fill(sound[at] ^ mask, at, at + 1)
  }
  yield Buffer.concat([sound, Buffer.of(0)])
}

const outcomeOf = (cache: Cache) =>
  entryOf(cache)
    .get()
    .catch((error: unknown) => (error instanceof RxstashError ? error.code : error))

async function expectRefusal(cache: Cache) {
  expect(await outcomeOf(cache)).toBe('DAMAGED_RECORD')
  expect(await lastValueFrom(of('loaded').pipe(cacheTo(entryOf(cache))))).toBe('loaded')
}

describe.each(kinds)('a $name entry', ({ options }) => {
  it('is refused and kept, wherever its record is cut or changed', async () => {
    const store = memoryStore()
    const { cache } = openCache(store, options)
    await entryOf(cache).set(VALUE)
    const sound = await bytesAt(store, 'a')
    for (const bytes of damagedCopies(sound)) {
      await plant(store, 'a', bytes)
      await expectRefusal(cache)
      expect(bytes.equals(await bytesAt(store, 'a'))).toBe(true)
    }
    await plant(store, 'a', sound)
    expect(await outcomeOf(cache)).toBe(VALUE)
  })

  it('is refused and kept, wherever its file is cut or changed', async () => {
    const { directory, file, cache } = await onFiles(options)
    const pooled = openCache(fsStore({ directory, inline: false }), options).cache
    let turn = 0
    for (const bytes of damagedCopies(fs.readFileSync(file))) {
      fs.rmSync(file)
      fs.writeFileSync(file, bytes)
      // A stream takes a lease, which is slow, so only some copies get one.
      if (turn++ % 16 === 0) await expectRefusal(cache)
      expect([await outcomeOf(cache), await outcomeOf(pooled)]).toEqual(['DAMAGED_RECORD', 'DAMAGED_RECORD'])
      expect(bytes.equals(fs.readFileSync(file))).toBe(true)
    }
    await entryOf(cache).set('mended')
    expect(await outcomeOf(pooled)).toBe('mended')
  })
})

it.each(kinds.slice(2))(
  'an $name record gives no other value if its checksum is made to fit',
  async ({ options }) => {
    const store = memoryStore()
    const { cache } = openCache(store, options)
    await entryOf(cache).set(VALUE)
    const outcomes = new Set()
    const sound = await bytesAt(store, 'a')
    for (const copy of damagedCopies(sound)) {
      if (copy.length < 5) continue
      const bytes = withChecksum('a', Buffer.from(copy))
      if (bytes.equals(sound)) continue
      await plant(store, 'a', bytes)
      outcomes.add(await outcomeOf(cache))
    }
    expect(outcomes).toContain('WRONG_KEY')
    // A header that says the record has expired is believed without decrypting it.
    for (const outcome of outcomes) if (outcome !== undefined) expect(outcome).toMatch(/^[A-Z_]+$/)
  },
)

it.each([true, false])(
  'a file that has grown by gigabytes is refused unread (inline: %s)',
  async (inline) => {
    const { directory, file } = await onFiles({})
    fs.truncateSync(file, 5 * 2 ** 30)
    expect(await outcomeOf(openCache(fsStore({ directory, inline })).cache)).toBe('DAMAGED_RECORD')
  },
)

async function onFiles(options: object) {
  const directory = tempDirectory()
  const { cache } = openCache(fsStore({ directory }), options)
  await entryOf(cache).set(VALUE)
  const entries = join(directory, 'rxstash-files/entries')
  return { directory, cache, file: join(entries, fs.readdirSync(entries)[0]) }
}
