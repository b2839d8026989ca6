import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { jsonConverter, richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { expect, test, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { manualClock } from '../../../test/support/stores.js'
import { Progress } from '../src/terminal/progress.js'
import { application, filesIn, json, keysIn, rxstash, spoil } from './command.js'

test('ls and stats tell size, age, freshness and tags', async () => {
  const { cache, directory } = application({ clock: manualClock(Date.now() - 7_200_000) })
  await cache.value('fresh', { ttl: '1d', tags: ['a/b', 'c'] }).set(1)
  await cache.group('g').value('stale', { ttl: '1h' }).set(1)
  await cache.value('lapsed', { ttl: 1, keepStale: 1 }).set(1)
  await cache.value('expired', { pinned: true }).set(1)
  await cache.value('expired').expire()

  const { stdout } = await rxstash(['ls', directory])
  expect(stdout.replace(/\t72\d\d\t/g, '\t2h\t')).toBe(
    'expired\t54\t2h\tstale, pinned\t\nfresh\t62\t2h\tfresh\ta/b,c\ng/stale\t54\t2h\tstale\t\nlapsed\t54\t2h\tlapsed\t\n',
  )
  expect(await keysIn(directory, '--tag', 'a/b')).toEqual(['fresh'])
  expect(await keysIn(directory, '--group', 'g/')).toEqual(['g/stale'])
  expect(await json('stats', directory)).toMatchObject({
    store: 'files',
    entries: 4,
    bytes: 224,
    fresh: 1,
    stale: 2,
    lapsed: 1,
    pinned: 1,
  })
})

test('every key can be shown and evicted as ls prints it', async () => {
  const { cache, directory } = application()
  const keys = [
    '',
    'a/b',
    '50%',
    '%e',
    '-x',
    ' a ',
    'a\nb',
    '\u202eabc',
    '\ud83d',
    '\u{e0001}',
    '日本',
    7,
    null,
    { b: ['/\u2066'], a: 1 },
  ]
  for (const [index, key] of keys.entries()) await cache.group(key).group('g').value(key).set(index)
  const values = []
  for (const key of await keysIn(directory)) {
    expect(key).not.toMatch(/\p{C}/u)
    values.push((await json('show', directory, key)).value)
    expect(await json('evict', directory, key)).toEqual({ evicted: 1 })
  }
  expect(values.sort((a, b) => a - b)).toEqual([...keys.keys()])
})

class User {
  name = 'Ada'
}

test.each([richJsonConverter, msgpackConverter])('show decodes %o without the classes', async (converter) => {
  const { cache, directory } = application({ converter: converter({ classes: { User } }), compress: true })
  await cache.value('k').set({ users: new Map([[1n, new User()]]), padding: 'x'.repeat(20_000) })
  const { stdout } = await rxstash(['show', directory, 'k'])
  expect(stdout).toContain("Map(1) { 1n => User { name: 'Ada' } }")
  expect(stdout).toContain('x'.repeat(20_000))
  expect((await json('show', directory, 'k')).value.users).toEqual({
    $rxstash: 'Map',
    value: [
      { $rxstash: 'BigInt', value: '1' },
      { $rxstash: 'class:User', value: { name: 'Ada' } },
    ],
  })
})

test('show gives plain JSON and undefined, and says when a converter is unknown', async () => {
  const { cache, directory } = application({ converter: jsonConverter() })
  await cache.value('plain').set({ a: [1] })
  await cache.value('nothing').set(undefined)
  await cache.value('own', { converter: { ...jsonConverter(), id: 'mine' } }).set(1)
  expect((await json('show', directory, 'plain')).value).toEqual({ a: [1] })
  expect((await rxstash(['show', directory, 'nothing'])).stdout).toMatch(/\n\nundefined\n$/)
  expect(await rxstash(['show', directory, 'own'])).toEqual({
    code: 0,
    stdout: expect.stringMatching(/\n\nMQ==\n$/),
    stderr: expect.stringContaining('"mine" is unknown'),
  })
  expect((await rxstash(['show', directory, 'absent'])).code).toBe(3)
})

test('the key comes from the environment or a file, in any usual form', async () => {
  const key = Buffer.alloc(32, 251)
  const { cache, directory } = application({ encrypt: { key } })
  await cache.value('k').set('secret')
  await cache.value('phrase', { encrypt: { key: 'open sesame' } }).set('secret')
  const show = (name, env, ...rest) => rxstash(['show', directory, name, ...rest], { env })
  const file = join(tempDirectory(), 'key')
  for (const content of [
    key,
    `${key.toString('base64')}\n`,
    Buffer.from(`\ufeff${key.toString('hex')}\r\n`, 'utf16le'),
  ]) {
    writeFileSync(file, content)
    expect((await show('k', {}, '--key-file', file)).stdout).toContain("'secret'")
  }
  expect((await show('phrase', { RXSTASH_KEY: 'open sesame' })).stdout).toContain("'secret'")
  expect(await show('k', {})).toMatchObject({ code: 1, stderr: expect.stringContaining('RXSTASH_KEY') })
  expect(await json('verify', directory)).toEqual({ checked: 2, undecoded: 2, problems: [] })
  expect((await json('verify', directory, '--key-file', file)).problems).toEqual([
    { key: 'phrase', problem: 'is encrypted with another key' },
  ])
})

test('a terminal gets no control or bidi character, and no colour under NO_COLOR', async () => {
  const { cache, directory } = application()
  const odd = '\x1b[2J\x9b\x7f\u202e\r'
  await cache.value(odd, { tags: [odd] }).set({ [odd]: odd })
  const [key] = await keysIn(directory)
  for (const args of [
    ['ls', directory],
    ['show', directory, key],
    ['show', directory, key, '--json'],
    ['ls', odd],
  ]) {
    const { stdout, stderr } = await rxstash(args, { isTTY: true, env: { NO_COLOR: '1' } })
    expect(stdout + stderr).toContain('\\u202E')
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/\p{C}/u)
  }
  expect((await json('show', directory, key)).value).toEqual({ [odd]: odd })
  expect((await rxstash(['ls', directory], { isTTY: true })).stdout).toContain('\x1b[32mfresh')
})

test('progress shows only once work is long, and is wiped', () => {
  const now = vi.spyOn(Date, 'now').mockReturnValue(0)
  const written = []
  const progress = new Progress({ write: (text) => written.push(text) }, new AbortController().signal)
  progress.step('Reading')
  now.mockReturnValue(1000)
  progress.step('Reading')
  progress.clear()
  now.mockRestore()
  expect(written).toEqual(['\r\x1b[KReading: 2 entries', '\r\x1b[K'])
})

test('reading commands change no file and no time of use', async () => {
  const { cache, directory } = application()
  await cache.value('k').set(1)
  await cache.value('lapsed', { ttl: 0, keepStale: 0 }).set(1)
  const state = () => filesIn(directory).map((path) => [path, statSync(path).mtimeMs, readFileSync(path)])
  const before = state()
  for (const [name, ...rest] of [
    ['ls'],
    ['show', 'k'],
    ['stats'],
    ['verify'],
    ['export'],
    ['copy', tempDirectory(), '--create'],
  ])
    expect((await rxstash([name, directory, ...rest])).code).toBe(0)
  expect(state()).toEqual(before)
})

test('a mistyped path creates nothing', async () => {
  const { cache, directory } = application()
  await cache.value('k').set(1)
  const parent = tempDirectory()
  mkdirSync(join(parent, 'empty'))
  for (const path of [join(parent, 'typo'), join(parent, 'empty'), `lmdb:${join(parent, 'typo')}`]) {
    const lines = ['ls', 'stats', 'prune', 'verify', 'export', 'import'].map((name) => [name, path])
    for (const args of [...lines, ['show', path, 'k'], ['evict', path, '--all'], ['copy', directory, path]])
      expect((await rxstash(args)).code).toBe(3)
  }
  expect(readdirSync(parent, { recursive: true })).toEqual(['empty'])
})

test('damage is reported by verify, export and copy, and can be evicted', async () => {
  const { cache, directory } = application()
  for (const key of ['sound', 'flipped', 'emptied']) await cache.value(key).set(key)
  spoil(directory, 'flipped')
  spoil(directory, 'emptied', () => '')
  expect(await rxstash(['verify', directory])).toMatchObject({
    code: 4,
    stdout: expect.stringContaining('flipped is damaged'),
  })
  expect((await rxstash(['show', directory, 'flipped'])).code).toBe(4)
  for (const args of [
    ['export', directory],
    ['copy', directory, tempDirectory(), '--create'],
  ]) {
    const { code, stderr } = await rxstash(args)
    expect([code, stderr.match(/is damaged, and was left out/g).length]).toEqual([4, 2])
  }
  const keys = (await json('verify', directory)).problems.map(({ key }) => key)
  expect(await json('evict', directory, ...keys)).toEqual({ evicted: 2 })
  expect(await rxstash(['verify', directory])).toMatchObject({
    code: 0,
    stdout: 'Checked 1 entry: none unreadable.\n',
  })
})

test.each([
  [['lss'], 'not a command'],
  [['ls'], 'Usage: rxstash ls STORE'],
  [['ls', ''], 'is empty'],
  [['ls', '.', '--all'], 'does not take --all'],
  [['ls', '.', '--prefix', 'p'], 'Only a Redis store'],
  [['evict', '.'], 'evict takes'],
  [['evict', '.', 'k', '--all'], 'evict takes'],
  [['evict', '.', '--tag', 'a', '--tag', 'b'], 'only once'],
  [['evict', '.', '%l/k'], 'not a key'],
  [['prune', '.', '--max-size', 'big'], '--max-size'],
])('%j is wrong usage', async (args, message) => {
  expect(await rxstash(args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) })
})

test('help covers the whole and each command', async () => {
  expect((await rxstash(['--help'])).stdout).toMatch(/^Usage: rxstash COMMAND[^]+Exit codes/)
  expect((await rxstash(['prune', '-h'])).stdout).toContain('--max-size')
})

test('show prints all of a Buffer', async () => {
  const { cache, directory } = application({ converter: msgpackConverter() })
  await cache.value('k').set(Buffer.alloc(60, 0xab))
  expect((await rxstash(['show', directory, 'k'])).stdout).toContain(`<Buffer${' ab'.repeat(60)}>`)
})
