import fs from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { CacheEvent } from '@rxstash/core'
import { cacheToLocalFile, fsStore, localFileCache } from '@rxstash/store-fs'
import { firstValueFrom, lastValueFrom, NEVER, of, Subject } from 'rxjs'
import { describe, expect, it, onTestFinished } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, startProgram, writeProgram } from '../../../test/support/programs.js'
import { DROP_PRIVILEGES, fileWith, tree, unprivilegedDirectory } from './files.js'

describe('with no configuration', () => {
  const LOAD = `
    rx.defer(() => (print('subscribed'), rx.concat(rx.of(input, 'second'), rx.NEVER)))
      .pipe(cacheToLocalFile('user'))
      .subscribe({ next: print, complete: () => print('complete') })
  `

  it('saves the first value, completes and exits, and the next run never subscribes', async () => {
    const [program, env] = [writeProgram(LOAD), { RXSTASH_DIR: tempDirectory() }]
    expect(await runProgram(program, { env, input: 'ada' })).toEqual(['subscribed', 'ada', 'complete'])
    expect(await runProgram(program, { env, input: 'bob' })).toEqual(['ada', 'complete'])
  })

  it('warns of a damaged file, serves the source and saves it', async () => {
    const [program, env] = [writeProgram(LOAD), { RXSTASH_DIR: tempDirectory() }]
    await runProgram(program, { env, input: 'ada' })
    fs.truncateSync(fileWith(join(env.RXSTASH_DIR, ...fs.readdirSync(env.RXSTASH_DIR)), 'ada'))
    const { printed, stderr } = await startProgram(program, { env, input: 'bob' }).ended
    expect(printed).toEqual(['subscribed', 'bob', 'complete'])
    expect(stderr).toMatch(/RxstashWarning.*"user"/)
    expect(await runProgram(program, { env, input: 'eve' })).toEqual(['bob', 'complete'])
  })
})

it.each([
  { size: 10, options: {} },
  { size: 10, options: { pinned: true } },
  { size: 10, options: { inline: false } },
  { size: 2_000_000, options: {} },
])('lets a process exit inside next: %j', async ({ size, options }) => {
  const directory = tempDirectory()
  const program = writeProgram(`
    rx.of('x'.repeat(input.size)).pipe(cacheToLocalFile('text', input.options)).subscribe(() => process.exit())
  `)
  await runProgram(program, { input: { size, options: { ...options, directory } } })
  expect(await localFileCache({ directory }).value('text').get()).toHaveLength(size)
})

it('touches nothing when it is imported, created or read, and lets the process exit', async () => {
  const env = { RXSTASH_DIR: tempDirectory() }
  const program = writeProgram(`
    const calls = []
    for (const name of ['open', 'stat', 'mkdir', 'readdir', 'rename'].flatMap((name) => [name, name + 'Sync'])) {
      const real = fs[name]
      fs[name] = (path, ...rest) => {
        if (String(path).startsWith(process.env.RXSTASH_DIR)) calls.push(name)
        return real(path, ...rest)
      }
    }
    cacheToLocalFile('user')
    createCache({ store: fsStore({ directory: process.env.RXSTASH_DIR + '/own' }), converter: msgpackConverter() })
    await new Promise(setImmediate)
    print(calls)
    await localFileCache().value('user').get()
    print(calls)
    await localFileCache().value('user').evict()
    await localFileCache().prune()
  `)
  expect(await runProgram(program, { env })).toEqual([[], ['openSync']])
  expect(tree(env.RXSTASH_DIR)).toEqual([])
})

describe('calls on one directory', () => {
  it('share a load and events$, however the directory is spelt', async () => {
    const directory = tempDirectory()
    const events: CacheEvent[] = []
    localFileCache({ directory: `${directory}/x/..` }).events$.subscribe((event) => events.push(event))
    const source = new Subject<string>()
    const first = firstValueFrom(source.pipe(cacheToLocalFile('user', { directory })))
    const second = firstValueFrom(
      of('bob').pipe(cacheToLocalFile('user', { directory: pathToFileURL(directory) })),
    )
    await expect.poll(() => source.observed).toBe(true)
    source.next('ada')
    expect(await Promise.all([first, second])).toEqual(['ada', 'ada'])
    expect(events.map(({ type }) => type).sort()).toEqual(['load', 'miss', 'miss', 'write'])
  })

  it('never share options', async () => {
    const directory = tempDirectory()
    const options = { directory, ttl: 0, encrypt: { key: new Uint8Array(32) }, emit: 'reply' } as const
    expect(await lastValueFrom(of('secret').pipe(cacheToLocalFile('a', options)))).toMatchObject({
      origin: 'source',
    })
    await lastValueFrom(of('in the clear').pipe(cacheToLocalFile('b', { directory })))
    expect(await lastValueFrom(of('again').pipe(cacheToLocalFile('b', { directory })))).toBe('in the clear')
    expect(fileWith(directory, 'in the clear')).toBeDefined()
    expect(() => fileWith(directory, 'secret')).toThrow('No file')
  })

  it('outlive the closing of one of them', async () => {
    const directory = tempDirectory()
    await localFileCache({ directory }).value('user').set('ada')
    await localFileCache({ directory }).close()
    expect(await firstValueFrom(NEVER.pipe(cacheToLocalFile('user', { directory })))).toBe('ada')
  })

  it('log out for good, even during a load', async () => {
    const directory = tempDirectory()
    await lastValueFrom(of('old token').pipe(cacheToLocalFile('credentials', { directory })))
    const source = new Subject<string>()
    const login = lastValueFrom(source.pipe(cacheToLocalFile('credentials', { directory, ttl: 0 })))
    await expect.poll(() => source.observed).toBe(true)
    await localFileCache({ directory }).value('credentials').evict()
    source.next('new token')
    await login
    const files = tree(directory).filter((path) => fs.statSync(path).isFile())
    expect(files.filter((path) => fs.readFileSync(path).includes('token'))).toEqual([])
  })
})

it.each([
  ['directory', { directory: '' }],
  ['directory', { directory: new URL('data:,x') }],
  ['directory', { directory: new URL('file:///a%00b') }],
  ['app', { app: ' ' }],
  ['app', { app: 7, directory: 'unused' }],
  ['inline', { inline: 'no' }],
  ['ttl', { ttl: '5 minuts' }],
  ['dir', { dir: 'x' }],
])('refuses a bad %s where it is written', (name, options) => {
  expect(() => cacheToLocalFile('user', options as never)).toThrow(name)
  expect(() => fsStore({ directory: 'unused', ...options } as never)).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION' }),
  )
})

describe.skipIf(process.platform === 'win32')('file modes', () => {
  it.each([false, true])(
    'serve the source from a read-only directory, with one warning (filled: %s)',
    async (filled) => {
      const directory = unprivilegedDirectory()
      const program = writeProgram(`${DROP_PRIVILEGES}
      const { directory, filled } = input
      if (filled) await localFileCache({ directory }).value('a').set('stored')
      for (const name of ['', ...fs.readdirSync(directory, { recursive: true })]) {
        fs.chmodSync(directory + '/' + name, 0o500)
      }
      for (const key of 'abc') print(await rx.lastValueFrom(rx.of(key).pipe(cacheToLocalFile(key, { directory }))))
      await localFileCache({ directory }).value('d').set(1).catch((error) => print([error.code, error.cause.code]))
    `)
      onTestFinished(() => {
        for (const path of [directory, ...tree(directory)]) fs.chmodSync(path, 0o700)
      })
      const { printed, stderr, code } = await startProgram(program, { input: { directory, filled } }).ended
      expect(printed).toEqual([filled ? 'stored' : 'a', 'b', 'c', ['STORE_FAILED', 'EACCES']])
      expect(stderr.match(/RxstashWarning/g)).toHaveLength(1)
      expect(code).toBe(0)
    },
  )

  it.each(['000', '277', '777'])('are 0700 and 0600 under umask %s', async (umask) => {
    const parent = unprivilegedDirectory()
    fs.chmodSync(parent, 0o755)
    const program = writeProgram(`${DROP_PRIVILEGES}
      process.umask(input.umask)
      const cache = localFileCache({ directory: input.parent + '/new/cache', tags: ['tag'] })
      await cache.group('a').group('b').value('small').set(1)
      await cache.value('pinned', { pinned: true }).set(2)
    `)
    await runProgram(program, { input: { parent, umask } })
    const modes = tree(parent).map((path) => fs.statSync(path).mode.toString(8))
    expect(new Set(modes)).toEqual(new Set(['40700', '100600']))
    expect(fs.statSync(parent).mode.toString(8)).toBe('40755')
  })

  it('do not let a file that cannot be opened stop evictAll', async () => {
    const directory = unprivilegedDirectory()
    const program = writeProgram(`${DROP_PRIVILEGES}
      const cache = localFileCache({ directory: input })
      await cache.value('a').set(1)
      const entries = input + '/rxstash-files/entries/'
      fs.chmodSync(entries + fs.readdirSync(entries)[0], 0)
      await cache.value('b').set(2)
      await cache.value('a').get().catch((error) => print(error.code))
      await cache.evictAll()
      print(fs.readdirSync(entries))
    `)
    expect(await runProgram(program, { input: directory })).toEqual(['STORE_FAILED', []])
  })
})
