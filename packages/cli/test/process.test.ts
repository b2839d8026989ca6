import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { run } from '../../../test/run.js'
import { tempDirectory } from '../../../test/support/directories.js'
import { application, keysIn, rxstash } from './command.js'

const bin = join(import.meta.dirname, '../dist/bin.js')
const start = (...args) => spawn(process.execPath, [bin, ...args])

async function large() {
  const { cache, directory } = application()
  for (const key of 'abcd') await cache.value(key).set('x'.repeat(300_000))
  return directory
}

test('export pipes into import', async () => {
  const target = tempDirectory()
  const directory = await large()
  const importer = start('import', `lmdb:${target}`, '--create')
  start('export', directory).stdout.pipe(importer.stdin)
  expect(await Promise.all([text(importer.stdout), once(importer, 'close')])).toEqual([
    'Imported 4 entries.\n',
    [0, null],
  ])
  expect(await keysIn(target)).toEqual([...'abcd'])
})

test('an import that runs out of temporary room undoes its writes', async () => {
  const [source, target] = [application(), application()]
  for (const key of 'abc') {
    await source.cache.value(key).set('imported')
    await target.cache.value(key).set(key.repeat(key === 'b' ? 300_000 : 1))
  }
  const file = join(tempDirectory(), 'backup.jsonl')
  await rxstash(['export', source.directory, file])
  const limited = ['-c', 'ulimit -f 100 && exec "$@"', 'sh', process.execPath, bin]
  const { code, stderr } = await run('sh', [...limited, 'import', target.directory, file])
  expect([code, stderr]).toEqual([1, expect.stringMatching(/EFBIG.* Every write was undone/)])
  for (const key of 'abc') expect((await target.cache.value(key).get())[0]).toBe(key)
})

test('a reader that leaves early causes no noise', async () => {
  const child = start('export', await large())
  child.stdout.once('data', () => child.stdout.destroy())
  expect(await Promise.all([text(child.stderr), once(child, 'close')])).toEqual(['', [0, null]])
})

test('the file store loads neither LMDB nor a Redis client', async () => {
  const spy = join(tempDirectory(), 'spy.cjs')
  writeFileSync(spy, "process.on('exit', () => console.error(Object.keys(require.cache).join()))")
  const { code, stderr } = await run(process.execPath, ['--require', spy, bin, 'stats', await large()])
  expect([code, stderr]).toEqual([0, expect.stringContaining('spy.cjs')])
  expect(stderr).not.toMatch(/lmdb|ioredis/)
})
