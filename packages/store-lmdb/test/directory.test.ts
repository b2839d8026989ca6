import {
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { open as openRaw } from 'lmdb'
import { expect, test } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { describeIf } from '../../../test/support/requirements.js'
import {
  closedAfterTest,
  describeBindings,
  hasNodeLmdb,
  HINTS,
  keysOf,
  lmdb,
  nodeLmdb,
  put,
  textOf,
} from './bindings.js'

const dataFile = (directory: string) => join(directory, 'rxstash-lmdb', 'data.mdb')
const refusal = (code: string, text: string): unknown =>
  expect.objectContaining({ code, message: expect.stringContaining(text) as unknown })

describeBindings('the directory', ({ open, create }) => {
  test('nothing but a write creates it', async () => {
    const parent = tempDirectory()
    const store = open(join(parent, 'cache'))
    expect([store.get('a'), store.revision?.('a'), keysOf(store)]).toEqual([undefined, undefined, []])
    expect(await store.delete('a')).toBe(false)
    expect(await store.space?.victims(1, 0)).toEqual([])
    expect(store.space?.usage()).toEqual({ entries: 0, bytes: 0, pinnedBytes: 0 })
    store.space?.touch('a')
    await store.close()
    expect(readdirSync(parent)).toEqual([])
  })

  test.skipIf(process.platform === 'win32')('is private', async () => {
    const parent = tempDirectory()
    await put(open(join(parent, 'a.b', 'c')), 'key', 'value')
    const modes = readdirSync(parent, { recursive: true, encoding: 'utf8' })
      .sort()
      .map((path) => `${path} ${(statSync(join(parent, path)).mode & 0o777).toString(8)}`)
    expect(modes).toEqual([
      'a.b 700',
      'a.b/c 700',
      'a.b/c/rxstash-lmdb 700',
      'a.b/c/rxstash-lmdb/data.mdb 600',
      'a.b/c/rxstash-lmdb/lock.mdb 600',
    ])
  })

  test('stores that reach it by different paths share it, and close one by one', async () => {
    const directory = tempDirectory()
    const link = join(tempDirectory(), 'link')
    symlinkSync(directory, link, 'junction')
    const first = open(directory)
    const second = closedAfterTest(create({ directory: pathToFileURL(link) }))
    await Promise.all([put(first, 'a', '1'), put(second, 'b', '2')])
    expect([textOf(second, 'a'), textOf(first, 'b')]).toEqual(['1', '2'])
    await Promise.all([first.close(), put(second, 'c', '3')])
    await Promise.all([second.close(), put(second, 'd', '4')])
    expect(keysOf(first)).toEqual(['a', 'b', 'c', 'd'])
  })

  test('when it is deleted while in use, the store starts afresh', async () => {
    const directory = tempDirectory()
    const store = open(directory)
    await put(store, 'old', '1')
    rmSync(directory, { recursive: true })
    await expect.poll(() => store.get('old')).toBeUndefined()
    await put(store, 'new', '2')
    await store.close()
    expect(keysOf(store)).toEqual(['new'])
  })

  test('a file that is not a database is refused, and kept', async () => {
    const directory = tempDirectory()
    mkdirSync(join(directory, 'rxstash-lmdb'))
    writeFileSync(dataFile(directory), 'shopping list\n'.repeat(1000))
    const store = open(directory)
    expect(() => store.get('a')).toThrow(refusal('UNREADABLE_DATABASE', 'not an LMDB file'))
    await expect(put(store, 'a', '1')).rejects.toEqual(refusal('UNREADABLE_DATABASE', 'not an LMDB file'))
    expect(readFileSync(dataFile(directory), 'utf8')).toBe('shopping list\n'.repeat(1000))
  })

  test('an entry whose revision is damaged can still be replaced on condition', async () => {
    const directory = tempDirectory()
    const store = open(directory)
    await put(store, 'key', 'the value')
    await store.close()
    const file = readFileSync(dataFile(directory))
    file.write('!', file.indexOf('the value') - 1)
    writeFileSync(dataFile(directory), file)
    const revision = (await store.get('key'))?.revision
    expect(revision).toMatch(/!$/)
    expect(await store.delete('key', 'another')).toBe(false)
    expect(await store.delete('key', revision)).toBe(true)
  })

  test.each(['e', 'v'])('an entry whose %s row has lost its name is what get says it is', async (kind) => {
    const directory = tempDirectory()
    const store = open(directory)
    for (const key of ['first', 'second']) await put(store, key, 'old')
    await store.close()
    const file = readFileSync(dataFile(directory), 'latin1')
    const damaged = file
      .replaceAll(`${kind}first`, `${kind}firsu`)
      .replaceAll(`${kind}second`, `${kind}secone`)
    writeFileSync(dataFile(directory), damaged, 'latin1')

    const seen = (await store.get('first'))?.revision ?? null
    expect(await store.set('first', { bytes: Buffer.from('new'), revision: 'new' }, seen, HINTS)).toBe(true)
    await store.delete('second')
    expect([textOf(store, 'first'), textOf(store, 'second')]).toEqual(['new', undefined])
  })

  test('a file cut anywhere is refused, unless it lost only free pages', async () => {
    const directory = tempDirectory()
    const store = open(directory)
    const keys = Array.from({ length: 200 }, (_, index) => `key ${String(index)}`).sort()
    const value = (key: string) => key.padEnd(key.endsWith('00') ? 20_000 : 50)
    // Rewriting moves the root to an early page, ahead of pages that are still in use.
    await Promise.all(keys.map((key) => put(store, key, value(key))))
    for (let round = 0; round < 6; round++) await put(store, 'key 1', value('key 1'))
    await store.close()

    const outcomes = new Set<string>()
    for (let size = statSync(dataFile(directory)).size - 1; size > 0; size -= 4096) {
      truncateSync(dataFile(directory), size)
      try {
        expect(keysOf(store).map((key) => textOf(store, key))).toEqual(keys.map(value))
        outcomes.add('whole')
      } catch (error) {
        expect(error).toEqual(refusal('UNREADABLE_DATABASE', 'cut short'))
        outcomes.add('refused')
      }
      await store.close()
    }
    expect(outcomes).toContain('refused')
  })

  test('a file that ends before its last free pages opens', async () => {
    const directory = tempDirectory()
    const store = open(directory)
    await Promise.all(
      Array.from({ length: 200 }, (_, index) => put(store, String(index), 'x'.repeat(30 * index))),
    )
    for (let round = 0; round < 6; round++) await put(store, '0', 'small')
    const size = statSync(dataFile(directory)).size
    await put(store, 'large', 'x'.repeat(2 ** 20))
    await store.delete('large')
    for (let round = 0; round < 6; round++) await put(store, '0', 'small')
    await store.close()
    truncateSync(dataFile(directory), size + 2 ** 19)
    expect(textOf(store, '199')).toHaveLength(30 * 199)
  })

  test.each([
    [{}, 'directory'],
    [{ directory: '' }, 'directory'],
    [{ directory: 'a\0b' }, 'directory'],
    [{ directory: new URL('data:,') }, 'directory'],
    [{ directory: 'a', maxReaders: 0.5 }, 'maxReaders'],
    [{ directory: 'a', path: 'b' }, '"path"'],
  ])('the options %j are refused by name', (options, name) => {
    expect(() => create(options as never)).toThrow(refusal('INVALID_OPTION', name))
  })
})

test("another program's LMDB database is refused", async () => {
  const directory = tempDirectory()
  const foreign = openRaw(join(directory, 'rxstash-lmdb'), {})
  await foreign.put('theirs', 1)
  await foreign.close()
  expect(() => lmdb.open(directory).get('a')).toThrow(refusal('UNREADABLE_DATABASE', 'another program'))
})

describeIf('node-lmdb', hasNodeLmdb)('both bindings', () => {
  test.each([
    { writer: lmdb, reader: nodeLmdb, module: "'@rxstash/store-lmdb'" },
    { writer: nodeLmdb, reader: lmdb, module: "'@rxstash/store-lmdb/node-lmdb'" },
  ])(
    '$reader.name says what to import for a directory of $writer.name',
    async ({ writer, reader, module }) => {
      const directory = tempDirectory()
      const store = writer.open(directory)
      await put(store, 'a', '1')
      expect(() => reader.open(directory).get('a')).toThrow(refusal('WRONG_BINDING', module))
      await expect(put(reader.open(directory), 'a', '2')).rejects.toEqual(refusal('WRONG_BINDING', module))
      expect(textOf(store, 'a')).toBe('1')
    },
  )
})
