import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { PassThrough } from 'node:stream'
import { memoryStore } from '@rxstash/core'
import { expect, onTestFinished, test, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { hasRedis, startRedis } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { openCache } from '../../../test/support/stores.js'
import { Terminal } from '../src/terminal/terminal.js'
import { writeAll } from '../src/transfer/write-all.js'
import { application, json, keysIn, rxstash, spoil } from './command.js'

const encrypt = { key: new Uint8Array(32).fill(1) }

async function filled() {
  const app = application()
  await app.cache.value('secret', { encrypt, pinned: true }).set('token')
  await app.cache
    .group({ q: 'é' })
    .value('日本\n', { ttl: '1h', tags: ['t'] })
    .set(new Map([[1n, 2]]))
  await app.cache.value('nothing').set(undefined)
  return app
}

const exported = async (...args) => (await rxstash(['export', ...args])).stdout.trimEnd().split('\n').sort()

async function expectRoundTrip(kind, location, ...options) {
  const { directory, store } = await filled()
  const lines = await exported(directory)
  expect(await json('copy', directory, location, '--create', ...options)).toEqual({ copied: 3, skipped: [] })
  const found = location.replace(/^(files|lmdb|node-lmdb):/, '')
  expect(await json('stats', found, ...options)).toMatchObject({ store: kind, entries: 3 })
  const file = join(tempDirectory(), 'backup.jsonl')
  await rxstash(['export', found, file, ...options])
  expect(statSync(file).mode & 0o777).toBe(0o600)

  const back = application()
  expect(await json('import', back.directory, file, '--create')).toEqual({ imported: 3 })
  expect(await exported(back.directory)).toEqual(lines)
  expect(await back.cache.value('secret', { encrypt }).get()).toBe('token')
  expect((await back.store.get('secret')).revision).not.toBe((await store.get('secret')).revision)
  expect((await back.cache.usage()).pinnedBytes).toBeGreaterThan(0)
  expect(await json('evict', found, '--tag', 't', ...options)).toEqual({ evicted: 1 })
}

function hasNodeLmdb() {
  try {
    return Boolean(createRequire(import.meta.url)('node-lmdb'))
  } catch {
    return false
  }
}

test.each(['files', 'lmdb'])('nothing is lost through %s', (kind) =>
  expectRoundTrip(kind, `${kind}:${tempDirectory()}`),
)

describeIf('node-lmdb', hasNodeLmdb())('node-lmdb', () => {
  test('is detected, and loses nothing', () => expectRoundTrip('node-lmdb', `node-lmdb:${tempDirectory()}`))
})

describeIf('redis', hasRedis)('Redis', () => {
  async function server() {
    const redis = await startRedis({ password: 'hunter2' })
    onTestFinished(() => redis.stop())
    return redis
  }

  test('loses nothing, and keeps prefixes apart', async () => {
    const { url } = await server()
    await expectRoundTrip('redis', url, '--prefix', 'shop')
    expect(await keysIn(url)).toEqual([])
    await rxstash(['copy', url, url, '--prefix', 'shop', '--to-prefix', 'rxstash'])
    expect(await keysIn(url)).toEqual(['nothing', 'secret'])
  })

  test('no message holds the password', async () => {
    const { url } = await server()
    const typos = [
      url.replace('2@', '22@'),
      `${url}/x`,
      `${url}?a`,
      url.replace('redis', 'reddis'),
      url.replace('//', '/'),
      url.slice(8),
    ]
    for (const args of [
      ...typos.map((typo) => ['ls', typo]),
      [url],
      ['ls', `--url=${url}`],
      ['import', url, url],
      ['export', url, url],
    ]) {
      const { code, stderr } = await rxstash(args)
      expect(code).toBeGreaterThan(0)
      expect(stderr).not.toContain('hunter')
    }
  })
})

test('a directory with two stores needs its kind named', async () => {
  const { directory } = await filled()
  await rxstash(['copy', directory, `lmdb:${directory}`, '--create', '--tag', 't'])
  expect((await rxstash(['ls', directory])).code).toBe(2)
  expect(await keysIn(`files:${directory}`)).toHaveLength(3)
  expect(await keysIn(join(directory, 'rxstash-lmdb'))).toHaveLength(1)
})

test('an empty or incomplete export leaves the older backup', async () => {
  const { directory } = await filled()
  const file = join(tempDirectory(), 'backup.jsonl')
  await rxstash(['export', directory, file])
  const backup = readFileSync(file, 'utf8')
  expect((await rxstash(['export', directory, file, '--group', 'typo'])).code).toBe(3)
  spoil(directory, 'secret')
  expect((await rxstash(['export', directory, file])).code).toBe(4)
  expect(readFileSync(file, 'utf8')).toBe(backup)
  expect(readdirSync(dirname(file))).toEqual(['backup.jsonl'])
  expect(await json('export', directory, `${file}.new`)).toEqual({ exported: 2, skipped: ['secret'] })
  expect(await json('export', directory, file, '--group', '%j{"q":"é"}')).toEqual({
    exported: 1,
    skipped: [],
  })
})

test("export does not overwrite a store's own file", async () => {
  const target = tempDirectory()
  await rxstash(['copy', (await filled()).directory, `lmdb:${target}`, '--create'])
  expect((await rxstash(['export', target, join(target, 'rxstash-lmdb', 'data.mdb')])).code).toBe(2)
  expect(await keysIn(target)).toHaveLength(3)
})

test.each(['lmbd:./new', 'localhost:6379', 'hunter2@localhost:6379', 'reddis//:hunter2@localhost'])(
  'the mistyped target %s makes no directory, and shows no password',
  async (target) => {
    const { directory } = await filled()
    const here = tempDirectory()
    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(here)
    onTestFinished(() => cwd.mockRestore())
    const { code, stderr } = await rxstash(['copy', directory, target, '--create'])
    expect([code, readdirSync(here)]).toEqual([2, []])
    expect(stderr).not.toContain('hunter')
  },
)

const utf16 = (text) => Buffer.from(text, 'utf16le')

test.each([
  ['UTF-8 with a mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16 LE', (text) => utf16(`\ufeff${text}`)],
  ['UTF-16 BE', (text) => utf16(`\ufeff${text}`).swap16()],
  ['UTF-16 LE without a mark', utf16],
  ['UTF-16 BE without a mark', (text) => utf16(text).swap16()],
])('import reads %s with CRLF and blank lines, a byte at a time', async (_, encode) => {
  const lines = await exported((await filled()).directory)
  const text = `\r\n${lines.map((line) => JSON.stringify(JSON.parse(line))).join('\r\n \r\n')}`
  const target = tempDirectory()
  const send = (content) =>
    rxstash(['import', target, '--create'], { input: [...encode(content)].map((byte) => Buffer.of(byte)) })
  expect((await send(`${text}\r\n{`)).stderr).toBe(
    'rxstash: Line 9 is not valid JSON: each entry must be one object on one line. Nothing was imported.\n',
  )
  expect((await rxstash(['ls', target])).code).toBe(3)
  await send(text)
  expect(await exported(target)).toEqual(lines)
})

test.each([
  [(line) => line.replace('"key":"', '"key":"x'), 'fails its checksum'],
  [(line) => line.replace(/.{8}"}$/, '"}'), 'fails its checksum'],
  [(line) => line.replace('{', '{"value":1,'), 'is not an object'],
  [() => 'null', 'is not an object'],
])('import refuses an edited line: %#', async (edit, problem) => {
  const [, first, second] = await exported((await filled()).directory)
  const file = join(tempDirectory(), 'edited.jsonl')
  writeFileSync(file, `${first}\n${edit(second)}\n`)
  const result = await rxstash(['import', tempDirectory(), file, '--create'])
  expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(`Line 2 ${problem}`) })
})

test('an interrupted import stops waiting for its input', async () => {
  const interruption = new AbortController()
  async function* input() {
    yield Buffer.from('\n\n')
    interruption.abort()
    yield Buffer.from('\n\n')
  }
  const result = await rxstash(['import', tempDirectory(), '--create'], {
    input: input(),
    signal: interruption.signal,
  })
  expect(result).toEqual({ code: 130, stdout: '', stderr: 'rxstash: Interrupted.\n' })
})

/** Writes 100 entries and a repeated one to a store that holds two of them, and fails at the last. */
async function failMidway(atFailure) {
  const source = memoryStore()
  const keys = [...Array(100).keys(), 0, 'last'].map(String)
  const { cache: from } = openCache(source)
  for (const key of keys) await from.value(key).set('imported')
  const store = memoryStore()
  const { cache } = openCache(store)
  for (const key of ['0', '1']) await cache.value(key, { tags: ['old'] }).set('old')
  const failing = {
    ...store,
    async set(key, ...rest) {
      if (key !== 'last') return store.set(key, ...rest)
      await atFailure(cache, failing)
      throw new Error('No space left')
    },
  }
  const terminal = new Terminal({
    stdout: new PassThrough(),
    stderr: new PassThrough(),
    env: {},
    signal: new AbortController().signal,
  })
  const items = keys.map((key) => ({ key, bytes: source.get(key).bytes }))
  return { cache, error: await writeAll(failing, items, terminal).catch((error) => error) }
}

test("a store that fails midway gets its entries back, and keeps the application's writes", async () => {
  const { cache, error } = await failMidway(async (application) => {
    await application.value(1).evict()
    await application.value(2).set('newer')
  })
  expect(error.message).toBe('No space left. Every write was undone.')
  expect(await cache.keys()).toEqual(['0', '2'])
  expect([await cache.value(0).get(), await cache.value(2).get()]).toEqual(['old', 'newer'])
})

test('an undo that fails says so, and keeps the replaced entries', async () => {
  const { error } = await failMidway((_, store) => (store.delete = () => Promise.reject(new Error('Gone'))))
  const [, path] = /could not be undone.* import (\S+) with --partial to restore/.exec(error.message)
  onTestFinished(() => rmSync(dirname(path), { recursive: true }))
  const target = application()
  await rxstash(['import', target.directory, path, '--create', '--partial'])
  expect([await target.cache.keys(), await target.cache.value(0).get()]).toEqual([['0', '1'], 'old'])
})
