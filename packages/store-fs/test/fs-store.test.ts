import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import { join, relative } from 'node:path'
import { cacheTo } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { lastValueFrom, of } from 'rxjs'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, writeProgram } from '../../../test/support/programs.js'
import { entryFiles, fileWith, hints, inside, openFiles, stored, tree } from './files.js'

afterEach(() => {
  vi.restoreAllMocks()
  vi.useRealTimers()
})

describe.each([true, false])('inline: %s', (inline) => {
  it('keeps awkward keys apart, under names that are safe on any system', async () => {
    const { cache, directory } = openFiles(inline)
    const keys = [
      'foo',
      'foo/bar',
      '../x',
      '/x',
      'CON',
      'a',
      'A',
      '',
      '\0',
      '字'.repeat(4000),
      'k'.repeat(60_000),
    ]
    for (const key of keys) await cache.group(key.slice(0, 9)).value(key).set(key)
    for (const key of keys) expect(await cache.group(key.slice(0, 9)).value(key).get()).toBe(key)
    expect(entryFiles(directory).map((path) => relative(directory, path))).toEqual(
      keys.map((): unknown => expect.stringMatching(/^rxstash-files.entries.[0-9a-f]{16}.[0-9a-f]{32}$/)),
    )
    await cache.evictAll()
    expect(inside(directory, 'entries')).toEqual([])
  })

  it.each([0, 5, 6, 40])('evicts a group %i deep without touching its neighbour', async (depth) => {
    const { cache } = openFiles(inline)
    const parent = Array.from({ length: depth }).reduce(
      (group: ReturnType<typeof cache.group>) => group.group('g'),
      cache,
    )
    for (const name of ['user', 'users']) await parent.group(name).value('key').set(name)
    await parent.group('user').evictAll()
    expect([await parent.group('user').keys(), await parent.group('users').keys()]).toEqual([[], ['key']])
  })

  it('gives back every size of file, and never changes what it gave', async () => {
    const { store } = openFiles(inline)
    // With its envelope of 33 bytes, a file ends on either side of each threshold.
    const sizes = [0, 16_350, 16_351, 16_352, 262_111, 262_112, 20_000_000]
    const results = []
    for (const bytes of sizes.map((size) => randomBytes(size))) {
      await store.set('k', { bytes, revision: 'r1' }, undefined, hints)
      results.push({ bytes, read: await store.get('k') }, { bytes, read: store.getSync?.('k') })
    }
    for (const { bytes, read } of results) expect(read && bytes.equals(read.bytes)).toBe(true)
  })

  it('changes only what holds the expected revision, and leaves nothing of a refused write', async () => {
    const { store, directory } = openFiles(inline)
    const first = stored('first')
    expect(await store.set('k', first, null, hints)).toBe(true)
    expect(await store.set('k', stored('x'), null, { ...hints, pinned: true, tags: ['t'] })).toBe(false)
    expect(await store.set('g/k', stored('x'), 'other', hints)).toBe(false)
    expect(await store.delete('k', 'other')).toBe(false)
    expect(await store.get('k')).toEqual(first)
    expect(await store.delete('k', first.revision)).toBe(true)
    expect(['entries', 'tags', 'staging'].flatMap((folder) => inside(directory, folder))).toEqual([])
  })

  it('never serves a file that is cut, extended or has a bit changed', async () => {
    const { cache, directory } = openFiles(inline)
    await cache.value('user').set('ada')
    const file = fileWith(directory, 'ada')
    const sound = fs.readFileSync(file)
    const damaged = [...sound.keys()].flatMap((at) => [
      sound.subarray(0, at),
      sound.map((byte, index) => (index === at ? byte ^ (1 << (at % 8)) : byte)),
    ])
    for (const bytes of [...damaged, Buffer.concat([sound, sound])]) {
      fs.rmSync(file)
      fs.writeFileSync(file, bytes)
      await expect(cache.value('user').get()).rejects.toThrow('The entry "user"')
      expect(fs.statSync(file).size).toBe(bytes.length)
    }
  })

  it("reports another key's file as a miss, and replaces it unless the entry is pinned", async () => {
    const { cache, directory, events } = openFiles(inline)
    await cache.value('a').set('for ada')
    await cache.value('b').set('for bob')
    fs.copyFileSync(fileWith(directory, 'for ada'), fileWith(directory, 'for bob'))
    expect(await lastValueFrom(of('new').pipe(cacheTo(cache.value('b', { pinned: true }))))).toBe('new')
    expect(events).toContainEqual(expect.objectContaining({ type: 'miss', reason: 'unreadable' }))
    await expect(cache.value('b').get()).rejects.toThrow('The entry "b"')
    await lastValueFrom(of('new').pipe(cacheTo(cache.value('b'))))
    expect([await cache.value('a').get(), await cache.value('b').get()]).toEqual(['for ada', 'new'])
  })

  it("passes over stray files, and leaves them and the user's own", async () => {
    const { cache, directory } = openFiles(inline)
    await cache
      .group('g')
      .value('a', { tags: ['t'] })
      .set(1)
    const folders = [directory, ...tree(directory)].filter((path) => fs.statSync(path).isDirectory())
    const strays = [...folders.map((path) => join(path, '.DS_Store')), join(directory, 'a'.repeat(32))]
    for (const path of strays) fs.writeFileSync(path, 'mine')
    expect(await cache.group('g').keys()).toEqual(['a'])
    await cache.evictAll()
    await cache.prune()
    expect(await cache.usage()).toMatchObject({ entries: 0 })
    expect(strays.filter((path) => !fs.existsSync(path))).toEqual([])
  })

  it('goes on when its directory is deleted', async () => {
    const { cache, directory } = openFiles(inline)
    const entry = cache.group('g').value('a', { tags: ['t'] })
    await entry.set(1)
    fs.rmSync(directory, { recursive: true })
    expect(await entry.get()).toBeUndefined()
    await entry.set(2)
    expect([await entry.get(), (await cache.usage()).entries]).toEqual([2, 1])
  })

  it("finishes its writes before it closes, even under a user's fake timers", async () => {
    const { store, directory } = openFiles(inline)
    vi.useFakeTimers()
    for (const key of 'abcdef') void store.set(key, stored(key), null, { ...hints, pinned: key < 'd' })
    await store.close()
    expect(entryFiles(directory)).toHaveLength(6)
  })

  describe('leaves no tag index file or group directory', () => {
    async function filled() {
      const files = openFiles(inline)
      const group = files.cache.group('a').group('b')
      await group.value('k', { tags: ['red', 'blue'] }).set('the value')
      const traces = () => [...inside(files.directory, 'entries'), ...inside(files.directory, 'tags')]
      return { ...files, group, traces, file: fileWith(files.directory, 'the value') }
    }

    describe.each(['sound', 'damaged'])('of a %s entry', (state) => {
      it.each(['evict', 'evictAll', 'evictTag', "the group's evictTag"] as const)('after %s', async (way) => {
        const { cache, group, traces, file } = await filled()
        if (state === 'damaged') fs.truncateSync(file)
        await cache.prune()
        expect(fs.existsSync(file)).toBe(true)
        if (way === 'evictTag') await cache.evictTag('red')
        else if (way === "the group's evictTag") await group.evictTag('red')
        else await (way === 'evict' ? group.value('k').evict() : group.evictAll())
        expect(traces()).toEqual([])
      })

      it('for a tag that a write drops', async () => {
        const { cache, group, directory, file } = await filled()
        if (state === 'damaged') fs.truncateSync(file)
        await group.value('k', { tags: ['blue'] }).set(2)
        expect(inside(directory, 'tags')).toHaveLength(2)
        await cache.evictTag('blue')
        expect(entryFiles(directory)).toEqual([])
      })
    })

    it('of a killed writer, once pruned', async () => {
      const { cache, directory, traces, file } = await filled()
      const staged = join(directory, 'rxstash-files/staging/left')
      fs.rmSync(file)
      fs.mkdirSync(join(directory, 'rxstash-files/tags', 'f'.repeat(32)))
      fs.writeFileSync(staged, 'half')
      fs.utimesSync(staged, 1, 1)
      await cache.prune()
      expect([...traces(), ...inside(directory, 'staging')]).toEqual([])
    })
  })
})

describe.each(['EPERM', 'EBUSY'])('a rename that fails with %s', (code) => {
  function failRenames(times: number) {
    const { renameSync } = fs
    vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
      if (String(to).includes('/entries/') && times-- > 0) throw Object.assign(new Error(code), { code })
      renameSync(from, to)
    })
  }

  it('is tried again', async () => {
    const { cache } = openFiles()
    failRenames(3)
    await cache.value('k').set(1)
    expect(await cache.value('k').get()).toBe(1)
  })

  it('is given up in the end, and leaves the directory as it was', async () => {
    const { cache, directory } = openFiles()
    await cache.value('k', { tags: ['old'] }).set(1)
    const before = tree(directory)
    failRenames(Infinity)
    const write = cache.value('k', { tags: ['old', 'new'], pinned: code === 'EBUSY' }).set(2)
    await expect(write).rejects.toMatchObject({ code: 'STORE_FAILED', cause: { code } })
    expect(tree(directory)).toEqual(before)
    expect(await cache.value('k').get()).toBe(1)
  })
})

it('makes no blocking call with inline: false', async () => {
  const { cache } = openFiles(false)
  const names = ['openSync', 'statSync', 'renameSync', 'mkdirSync', 'readdirSync', 'utimesSync'] as const
  const spies = names.map((name) => vi.spyOn(fs, name))
  const entry = cache.group('g').value('k', { tags: ['t'] })
  for (const value of [1, 2]) expect(await lastValueFrom(of(value).pipe(cacheTo(entry)))).toBe(1)
  await cache.prune()
  await cache.evictTag('t')
  for (const spy of spies) expect(spy).not.toHaveBeenCalled()
})

it.skipIf(process.platform === 'win32')(
  'reads 25,000 entries at once with 256 open files, and scans nothing',
  async () => {
    const program = writeProgram(`
    const keys = Array.from({ length: 25_000 }, (_, index) => index)
    const open = (inline) => createCache({ store: fsStore({ directory: input, inline }), converter: msgpackConverter() })
    const writer = open(true)
    for (const key of keys) await writer.value(key).set(key)
    fs.readdir = fs.readdirSync = () => process.exit(1)
    for (const cache of [open(true), open(false)]) {
      const values = await Promise.all(keys.map((key) => cache.value(key).get()))
      print(values.filter((value, index) => value === index).length)
    }
    await open(true).value('one more').set(1)
  `)
    expect(await runProgram(program, { input: tempDirectory(), maxOpenFiles: 256 })).toEqual([25_000, 25_000])
  },
  120_000,
)

it('keeps the path and the bytes of a file as they have always been', async () => {
  const fixture = [
    '52584601', // RXF, version 1
    '6c9160a9', // CRC-32 of the rest of the envelope
    '0000002b', // size of the envelope
    '4047000000000000', // size of the file
    '408f400000000000', // staleAt
    '01', // pinned
    '72310a672fc3a90a7265640a7879', // revision, key and tags, a line each
    '010203',
  ].join('')
  const directory = tempDirectory()
  const store = fsStore({ directory })
  const written = { bytes: Buffer.of(1, 2, 3), revision: 'r1' }
  await store.set('g/é', written, null, { ...hints, pinned: true, staleAt: 1000, tags: ['red', 'xy'] })
  const path = join(directory, 'rxstash-files/entries/cd0aa9856147b6c5/e2a0dfaaaa4f38d3b5320e32156dec6a')
  expect(fs.readFileSync(path, 'hex')).toBe(fixture)
  expect(await store.get('g/é')).toEqual(written)
})
