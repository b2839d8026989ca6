import fs from 'node:fs'
import type { CacheGroup } from '@rxstash/core'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { fileWith, openFiles } from './files.js'

afterEach(() => {
  vi.restoreAllMocks()
})

const ioError = () => Object.assign(new Error('EIO'), { code: 'EIO' })
const FAILED = { code: 'STORE_FAILED', cause: { code: 'EIO' } }
const evictions = [
  { name: 'evictAll', evict: (group: CacheGroup) => group.evictAll() },
  { name: 'evictTag', evict: (group: CacheGroup) => group.evictTag('t') },
]

describe.skipIf(process.platform === 'win32')('an eviction whose flush failed', () => {
  it.each([...evictions, { name: 'evict', evict: (group: CacheGroup) => group.value('token').evict() }])(
    'flushes when it is tried again: $name',
    async ({ evict }) => {
      const { cache } = openFiles()
      await cache.value('token', { pinned: true, tags: ['t'] }).set('secret')
      const fsync = vi.spyOn(fs, 'fsync').mockImplementation((_, done) => setImmediate(done, ioError()))
      await expect(evict(cache)).rejects.toMatchObject(FAILED)
      await expect(evict(cache)).rejects.toMatchObject(FAILED)

      fsync.mockReset()
      await evict(cache)
      expect(fsync).toHaveBeenCalled()
      fsync.mockClear()
      await evict(cache)
      expect(fsync).not.toHaveBeenCalled()
    },
  )
})

describe('a file that cannot be opened, in a group too deep for a directory of its own', () => {
  it.each(evictions)('fails $name, which still removes the rest', async ({ evict }) => {
    const { cache, directory } = openFiles()
    const group = Array.from({ length: 7 }).reduce((outer: CacheGroup) => outer.group('g'), cache)
    for (const key of 'abc') await group.value(key, { tags: ['t'] }).set(`value of ${key}`)
    const file = fileWith(directory, 'value of b')
    const { openSync } = fs
    const open = vi.spyOn(fs, 'openSync').mockImplementation((path, ...rest) => {
      if (path === file) throw ioError()
      return openSync(path, ...rest)
    })
    await expect(evict(group)).rejects.toMatchObject(FAILED)
    await expect(group.keys()).rejects.toMatchObject(FAILED)
    open.mockRestore()
    expect(await group.keys()).toEqual(['b'])
  })
})

describe('keys()', () => {
  it('rejects when a file cannot be opened', async () => {
    const { cache } = openFiles()
    await cache.value('a').set(1)
    vi.spyOn(fs, 'openSync').mockImplementation(() => {
      throw ioError()
    })
    await expect(cache.keys()).rejects.toMatchObject(FAILED)
  })

  it('reports a file that is too damaged to give its key, and lists the rest', async () => {
    const { cache, directory, events } = openFiles()
    for (const key of 'ab') await cache.value(key).set(`value of ${key}`)
    fs.truncateSync(fileWith(directory, 'value of a'))
    expect(await cache.keys()).toEqual(['b'])
    expect(events.at(-1)).toMatchObject({ type: 'error', error: { code: 'DAMAGED_RECORD' } })
  })
})
