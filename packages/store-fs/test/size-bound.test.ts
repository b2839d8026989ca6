import fs from 'node:fs'
import { join } from 'node:path'
import { fsStore } from '@rxstash/store-fs'
import { expect, it } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, writeProgram } from '../../../test/support/programs.js'
import { openCache } from '../../../test/support/stores.js'
import { bytesOnDisk, fileWith, openFiles } from './files.js'

const maxSize = 100_000
const value = 'x'.repeat(3800)

it.each([true, false])('holds when each process writes once (exits inside next: %s)', async (exits) => {
  const { cache, directory } = openFiles()
  for (let key = 0; key < 24; key++) await cache.value(key).set(value)
  const program = writeProgram(`
    const { key, value, exits, ...options } = input
    rx.of(value).pipe(cacheToLocalFile(key, options)).subscribe(() => exits && process.exit())
  `)
  for (const key of 'abcdefg') {
    await runProgram(program, { input: { key, value, exits, directory, maxSize } })
    expect(bytesOnDisk(directory)).toBeLessThanOrEqual(maxSize * 1.1)
  }
  expect(bytesOnDisk(directory)).toBeGreaterThan(maxSize * 0.8)
  const noteSize = fs.statSync(fileWith(directory, '%maxSize')).size
  expect((await cache.usage()).bytes).toBe(bytesOnDisk(directory) - noteSize)
})

it('drops what no process has used lately, and never the pinned', async () => {
  const { cache, directory } = openFiles()
  await cache.value('pinned', { pinned: true }).set(value)
  for (const key of 'abcd') await cache.value(key).set(value)
  await cache.value('stale', { ttl: 0 }).set(value)
  const reader = writeProgram(
    `rx.NEVER.pipe(cacheToLocalFile('a', { directory: input })).subscribe(() => process.exit())`,
  )
  await runProgram(reader, { input: directory })
  await cache.withOptions({ maxSize: 18_000 }).prune()
  expect(await cache.keys()).toEqual(['a', 'd', 'pinned', 'stale'])
})

it.each([
  ['missing', undefined],
  ['empty', Buffer.alloc(0)],
  ['damaged', Buffer.alloc(68, 7)],
])('counts again when the usage file is %s', async (_, bytes) => {
  const { cache, directory } = openFiles()
  for (let key = 0; key < 50; key++) await cache.value(key).set(value)
  const usageFile = join(directory, 'rxstash-files/usage')
  fs.rmSync(usageFile)
  if (bytes) fs.writeFileSync(usageFile, bytes)
  await openCache(fsStore({ directory }), { maxSize }).cache.value('new').set(value)
  expect(bytesOnDisk(directory)).toBeLessThanOrEqual(maxSize)
  expect((await cache.usage()).bytes).toBe(bytesOnDisk(directory))
})

it('evicts nothing on the word of a usage file whose entries were deleted by hand', async () => {
  const directory = tempDirectory()
  const { cache } = openCache(fsStore({ directory }), { maxSize })
  for (let key = 0; key < 24; key++) await cache.value(key).set(value)
  fs.rmSync(join(directory, 'rxstash-files/entries'), { recursive: true })
  for (const key of 'abcdef') await cache.value(key).set(value)
  expect(await cache.keys()).toHaveLength(6)
})
