import { randomBytes } from 'node:crypto'
import { cacheTo } from '@rxstash/core'
import { firstValueFrom, of } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { bytesAt, errorCodes, failureOf, naiveJson, plant, withChecksum } from '../support/inspection.js'

const faults = [
  { fault: 'an empty record', code: 'DAMAGED_RECORD', alter: () => Buffer.alloc(0) },
  { fault: 'a cut record', code: 'DAMAGED_RECORD', alter: (bytes: Buffer) => bytes.subarray(0, -1) },
  {
    fault: 'a newer format',
    code: 'NEWER_FORMAT',
    alter: (bytes: Buffer) => withChecksum('a', bytes.fill(2, 4, 5)),
  },
  {
    fault: 'a wrong key',
    code: 'WRONG_KEY',
    writer: { encrypt: { key: randomBytes(32) } },
    reader: { encrypt: { key: randomBytes(32) } },
  },
  { fault: 'another converter', code: 'WRONG_CONVERTER', writer: { converter: naiveJson } },
  { fault: 'a newer version', code: 'NEWER_VERSION', writer: { version: 2 } },
  {
    fault: 'a failed migration',
    code: 'MIGRATION_FAILED',
    reader: { version: 1, migrate: () => Promise.reject(new Error('no')) },
  },
]

describe.each(storeKinds)('on $name', ({ create }) => {
  describe.each(faults)('$fault', ({ code, alter, writer, reader }) => {
    async function arrange(pinned: boolean) {
      const store = create()()
      const { cache, events } = openCache(store, { pinned })
      await cache.value('a', writer).set('old')
      if (alter) await plant(store, 'a', alter(await bytesAt(store, 'a')))
      return { store, cache, events, entry: cache.value('a', reader) }
    }

    it('is neither served nor wiped, until set replaces it', async () => {
      const { store, cache, events, entry } = await arrange(true)
      const before = await bytesAt(store, 'a')
      expect(await firstValueFrom(of('source').pipe(cacheTo(entry)))).toBe('source')
      expect(errorCodes(events)).toContain(code)
      for (const call of [
        () => entry.get(),
        () => entry.update(() => 1),
        () => entry.expire(),
        () => firstValueFrom(entry.observe()),
      ]) {
        expect(await failureOf(call)).toMatchObject({ code })
      }
      await cache.withOptions(reader).prune()
      expect(await bytesAt(store, 'a')).toEqual(before)
      expect(await cache.keys()).toEqual(['a'])
      await entry.set('new')
      expect(await entry.get()).toBe('new')
    })

    it('is replaced by a load when not pinned', async () => {
      const { entry } = await arrange(false)
      await firstValueFrom(of('source').pipe(cacheTo(entry)))
      expect(await entry.get()).toBe('source')
    })
  })
})
