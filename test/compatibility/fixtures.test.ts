import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { crc32, inflateSync } from 'node:zlib'
import { cachingFetch } from '@rxstash/adapter-retrofit-like'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hasNodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { tempDirectory } from '../support/directories.js'
import { describeIf } from '../support/requirements.js'
import { unpack } from './archive.js'
import { contents, tasksIn, unsent } from './contents.js'
import { stores } from './stores.js'

const folder = join(import.meta.dirname, 'fixtures')
const archives = readdirSync(folder).filter((file) => file.endsWith('.gz'))
const read = (file: string) => readFileSync(join(folder, file))
const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest('hex')

test('no fixture has changed or gone', () => {
  const pinned = String(read('SHA256SUMS')).trim().split('\n')
  expect(archives.map((file) => `${sha256(read(file))}  ${file}`).sort()).toEqual(pinned.sort())
})

test('the script refuses to make a fixture again', () => {
  const { status, stderr } = spawnSync(process.execPath, [join(folder, '../add-fixtures.js'), 'format-1'])
  expect([status, String(stderr)]).toEqual([1, expect.stringContaining('never made again')])
})

for (const file of archives) {
  const kind = file.split('.')[1]
  describeIf(kind, kind !== 'node-lmdb' || hasNodeLmdb)(file, () => {
    test('is read, written to and drained, decades later', async () => {
      vi.useFakeTimers({ toFake: ['Date'], now: Date.UTC(2060, 0), shouldAdvanceTime: true })
      onTestFinished(() => void vi.useRealTimers())
      const directory = tempDirectory()
      const { url } = unpack(read(file), directory)
      const { caches, entries, close } = contents(() => stores[kind]({ directory }))
      onTestFinished(close)

      for (const [entry, value] of entries) expect(await entry.get()).toStrictEqual(value)
      const offline = () => Promise.reject(new Error('The response was not served from the cache.'))
      const response = await cachingFetch(caches.plain, { fetch: offline })(url)
      expect([response.headers.get('etag'), await response.text()]).toEqual(['"1"', 'a response'])

      const sent: unknown[] = []
      const tasks = tasksIn(caches.plain, {
        insert: (task: unknown) => Promise.resolve(void sent.push(task)),
      })
      await tasks.flush()
      await tasks.flush()
      expect(sent).toHaveLength(unsent.length)
      expect(sent).toEqual(expect.arrayContaining(unsent))

      for (const [name, cache] of Object.entries(caches)) {
        const group = cache.group(name)
        await group.evictTag('a/tag')
        expect(await group.keys()).not.toContain('tagged')
        expect(await group.keys()).toContain('json')
        const list = group.list('list', { pinned: true })
        await list.add(3)
        expect(await list.get()).toEqual([1, 'two', 3])
      }
    })
  })
}

test('an entry file and its record are as docs/format.md says', () => {
  const directory = tempDirectory()
  unpack(read('format-1.files.json.gz'), directory)
  const key = 'compressed/json'
  const names = [sha256('compressed').slice(0, 16), sha256(key).slice(0, 32)]
  const file = readFileSync(join(directory, 'rxstash-files/entries', ...names))
  const start = file.readUInt32BE(8)
  expect(file.toString('latin1', 0, 4)).toBe('RXF\x01')
  expect(file.readUInt32BE(4)).toBe(crc32(file.subarray(8, start)))
  expect([file.readDoubleBE(12), file.readDoubleBE(20), file[28]]).toEqual([file.length, Infinity, 0])
  expect(file.toString('utf8', 29, start).split('\n')[1]).toBe(key)

  const record = file.subarray(start)
  expect(record.readUInt32BE(0)).toBe(crc32(record.subarray(4), crc32(key)))
  expect([record[4], record[5], record.readUInt32BE(6)]).toEqual([1, 2, 0])
  expect([18, 26, 34].map((at) => record.readDoubleBE(at))).toEqual([Infinity, Infinity, Infinity])
  const body = 46 + record.readUInt32BE(42)
  expect(record.toString('utf8', 46, body)).toBe('json')
  expect(JSON.parse(String(inflateSync(record.subarray(body))))).toMatchObject({ nothing: null })
})
