import { expect, it } from 'vitest'
import { describeBindings } from '../../packages/store-lmdb/test/bindings.js'
import { tempDirectory } from '../support/directories.js'
import { startProgram, writeProgram } from '../support/programs.js'

describeBindings('a damaged data file', ({ built }) => {
  it('gives the latest values or an error, and is left as it is', { timeout: 120_000 }, async () => {
    const program = writeProgram(`
      import { lmdbStore } from ${built}
      // Opening pauses between its attempts, for faults that pass. These stay.
      Atomics.wait = () => 'timed-out'
      const open = () => createCache({ store: lmdbStore({ directory: input }), converter: msgpackConverter() })
      const keys = Array.from({ length: 40 }, (_, index) => index)
      const valueOf = (key) => String(key).repeat(key % 20 === 1 ? 5000 : 30)
      const cache = open()
      for (const make of [() => 'older', valueOf]) await Promise.all(keys.map((key) => cache.value(key, { pinned: true }).set(make(key))))
      await cache.close()
      const path = input + '/rxstash-lmdb/data.mdb'
      const sound = fs.readFileSync(path)
      const fd = fs.openSync(path, 'r+')
      const outcomes = new Set()

      async function tryWith(at, bytes) {
        fs.writeSync(fd, bytes, 0, bytes.length, at)
        const store = lmdbStore({ directory: input })
        // Reads would otherwise write down that they happened.
        const cache = createCache({ store: { ...store, space: undefined }, converter: msgpackConverter(), maxSize: Infinity })
        try {
          store.get('0')
          for (const key of keys) outcomes.add(await cache.value(key, { pinned: true }).get() === valueOf(key) ? 'right' : 'wrong at ' + at)
        } catch (error) {
          outcomes.add(error.code ?? error.message + ' at ' + at)
        }
        await cache.close()
        await store.close()
        fs.writeSync(fd, sound, at, bytes.length, at)
      }

      const pageSize = sound.indexOf(Buffer.from('dec0efbe', 'hex'), 32) & ~255
      for (let page = 0; page < sound.length; page += pageSize) {
        for (const byte of [0, 0xff, 0x5a]) await tryWith(page, Buffer.alloc(pageSize, byte))
        for (let at = page; at < page + (page < 2 * pageSize ? 160 : 24); at++) await tryWith(at, Buffer.of(~sound[at]))
      }
      print([...outcomes].sort())
      print(sound.equals(fs.readFileSync(path)))`)
    const { printed, code, stderr } = await startProgram(program, { input: tempDirectory() }).ended
    expect({ printed, code }, stderr).toEqual({
      printed: [['DAMAGED_RECORD', 'UNREADABLE_DATABASE', 'right'], true],
      code: 0,
    })
  })
})
