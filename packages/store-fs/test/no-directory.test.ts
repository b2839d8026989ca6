import fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, writeProgram } from '../../../test/support/programs.js'
import { DROP_PRIVILEGES, unprivilegedDirectory } from './files.js'

/** Prints what two loads emit, and then the first error. */
const LOAD_TWICE = `
  const errors = []
  localFileCache(input).events$.subscribe((event) => event.type === 'error' && errors.push(event.error.message))
  for (const value of [1, 2]) print(await rx.lastValueFrom(rx.of(value).pipe(cacheToLocalFile('k', input))))
  print(errors[0])
`
const preload = (code: string) => ['--import', `data:text/javascript,${encodeURIComponent(code)}`]
const noVariables = { RXSTASH_DIR: undefined, XDG_DATA_HOME: undefined, LOCALAPPDATA: undefined }

describe('without a home directory', () => {
  const nodeFlags = preload(`import os from 'node:os'; os.homedir = () => { throw new Error('ENOENT') }`)

  it('uses RXSTASH_DIR, or the directory option', async () => {
    const program = writeProgram(LOAD_TWICE)
    const input = { directory: tempDirectory() }
    expect(await runProgram(program, { nodeFlags, input: {} })).toEqual([1, 1, null])
    expect(await runProgram(program, { nodeFlags, input, env: noVariables })).toEqual([1, 1, null])
  })

  it('serves the source, names the remedy, and rejects a write', async () => {
    const program = writeProgram(
      `${LOAD_TWICE}; await localFileCache().value('k').set(1).catch(({ code }) => print(code))`,
    )
    const printed = await runProgram(program, { nodeFlags, input: {}, env: noVariables })
    expect(printed).toEqual([1, 2, expect.stringMatching(/no home directory.*RXSTASH_DIR/), 'STORE_FAILED'])
  })
})

describe.skipIf(process.platform === 'win32')('on POSIX', () => {
  it.each(['.', 'missing', 'file'])('serves the source if the home cannot be written: %s', async (name) => {
    const parent = unprivilegedDirectory()
    fs.writeFileSync(join(parent, 'file'), '')
    fs.chmodSync(parent, 0o500)
    const env = { ...noVariables, HOME: join(parent, name) }
    const printed = await runProgram(writeProgram(DROP_PRIVILEGES + LOAD_TWICE), { input: {}, env })
    fs.chmodSync(parent, 0o700)
    expect(printed).toEqual([1, 2, expect.stringContaining('RXSTASH_DIR')])
  })

  it.each([
    [{}, [1, 1, null]],
    [{ directory: 'cache' }, [1, 2, expect.stringMatching(/deleted.*absolute/)]],
  ])('works in a deleted working directory, given %j', async (input, expected) => {
    const cwd = tempDirectory()
    const nodeFlags = preload(
      `import fs from 'node:fs'; fs.rmdirSync(${JSON.stringify(cwd)}); process.chdir('.')`,
    )
    expect(await runProgram(writeProgram(LOAD_TWICE), { input, cwd, nodeFlags })).toEqual(expected)
  })

  it.each([
    ['linux', {}, '.local/share/rxstash'],
    ['linux', { XDG_DATA_HOME: 'xdg' }, 'xdg/rxstash'],
    ['darwin', { XDG_DATA_HOME: 'xdg' }, 'Library/Application Support/rxstash'],
    ['win32', {}, 'AppData/Local/rxstash/Data'],
    ['win32', { LOCALAPPDATA: 'local' }, 'local/rxstash/Data'],
  ])('keeps the data of %s with %j in %s', async (platform, variables, expected) => {
    const home = tempDirectory()
    const program = writeProgram(`
      Object.defineProperty(process, 'platform', { value: input })
      await localFileCache({ app: 'shop' }).value('k').set(1)
    `)
    await runProgram(program, {
      input: platform,
      cwd: home,
      env: { ...noVariables, HOME: home, ...variables },
    })
    expect(fs.readdirSync(join(home, expected))).toEqual(['shop'])
  })
})
