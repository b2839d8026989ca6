import { chownSync, mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { describeIf } from '../../../test/support/requirements.js'
import { application, keysIn, rxstash } from './command.js'

async function oneEntry() {
  const { cache, directory } = application()
  await cache.value('k').set(1)
  return directory
}

describeIf('root', process.geteuid?.() === 0)('as root', () => {
  test.each(['files', 'lmdb'])("leaves only the user's own files in their store: %s", async (kind) => {
    const home = tempDirectory()
    chownSync(home, 65534, 65534)
    const store = `${kind}:${join(home, 'cache')}`
    expect(await rxstash(['copy', await oneEntry(), store, '--create'])).toMatchObject({ code: 0 })
    expect(await rxstash(['prune', store])).toMatchObject({ code: 0 })
    expect(await keysIn(store)).toEqual(['k'])
    const owners = readdirSync(home, { recursive: true }).map(
      (name) => statSync(join(home, String(name))).uid,
    )
    expect(new Set(owners)).toEqual(new Set([65534]))
  })
})

test('copy refuses its own source, and a target inside it', async () => {
  const directory = await oneEntry()
  const link = join(tempDirectory(), 'link')
  symlinkSync(directory, link, 'junction')
  for (const args of [
    [directory, link],
    [directory, join(directory, 'rxstash-files', 'entries'), '--create'],
  ])
    expect((await rxstash(['copy', ...args])).code).toBe(2)
})

test('a store is not taken for a file, nor a file for a store', async () => {
  const directory = await oneEntry()
  for (const name of ['export', 'import'])
    for (const file of [`lmdb:${tempDirectory()}`, tempDirectory()])
      expect((await rxstash([name, directory, file])).stderr).toContain('use copy')
  expect((await rxstash(['export', directory, ''])).code).toBe(2)
  const file = join(tempDirectory(), 'backup.jsonl')
  await rxstash(['export', directory, file])
  expect((await rxstash(['import', file])).stderr).toContain('is a file')
  expect(readdirSync(dirname(file))).toEqual(['backup.jsonl'])
})

test('an export to /dev/stdout holds nothing else', async () => {
  const directory = await oneEntry()
  expect(await rxstash(['export', directory, '/dev/stdout'])).toEqual(await rxstash(['export', directory]))
})

test('the directory above a store points to it', async () => {
  const parent = tempDirectory()
  mkdirSync(join(parent, 'other'))
  await rxstash(['copy', await oneEntry(), join(parent, 'shop'), '--create'])
  expect(await rxstash(['ls', parent])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining(`try "${join(parent, 'shop')}".`),
  })
})

test('copy from an unreadable database exits as damage', async () => {
  const source = tempDirectory()
  mkdirSync(join(source, 'rxstash-lmdb'))
  writeFileSync(join(source, 'rxstash-lmdb', 'data.mdb'), 'not a database')
  expect((await rxstash(['copy', source, tempDirectory(), '--create'])).code).toBe(4)
})
