import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { publint } from 'publint'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { readWorkspaces, root } from '../../scripts/workspaces.js'
import { tempDirectory } from '../support/directories.js'
import { run, succeed } from '../run.js'
import { installApplication, testApplication } from './application.js'
import { freshClone } from './fresh-clone.js'

const directory = mkdtempSync(join(tmpdir(), 'rxstash-tarballs-'))
const clone = join(directory, 'clone')
const application = join(directory, 'application')
const tarballs = new Map()
let firstStart

const start = (cache) => succeed('npm', ['start'], { cwd: clone, env: { RXSTASH_DIR: cache } })

beforeAll(async () => {
  await freshClone(clone)
  firstStart = await start(join(directory, 'cache'))
  const packed = await succeed('npm', ['pack', '--workspaces', '--json', '--pack-destination', directory], {
    cwd: clone,
  })
  for (const { name, filename } of JSON.parse(packed)) tarballs.set(name, join(directory, filename))
  await installApplication(application, [...tarballs.values()])
})

afterAll(() => rmSync(directory, { recursive: true, force: true }))

describe('a fresh clone', () => {
  test('needs nothing before npm start', () => {
    expect(firstStart).toMatch(/^From +the network/m)
  })

  test('prints nothing about set-up the second time', async () => {
    const env = { RXSTASH_DIR: tempDirectory() }
    const result = await run('npm', ['start', '--silent'], { cwd: clone, env })
    expect(result).toEqual({ code: 0, stdout: expect.stringMatching(/^Data /), stderr: '' })
  })

  test('is left unchanged by installing, building and packing', async () => {
    expect(await succeed('git', ['status', '--porcelain'], { cwd: clone })).toBe('')
  })
})

describe('an application installed from the tarballs', () => {
  testApplication(application, '@rxstash/')
})

describe.each(readWorkspaces())('the tarball of $manifest.name', ({ manifest: { name }, entries }) => {
  test('carries the licence', () => {
    const licence = (...path) => readFileSync(join(...path, 'LICENSE'), 'utf8')
    expect(licence(application, 'node_modules', name)).toBe(licence(root))
  })

  test('passes publint', async () => {
    const tarball = new Uint8Array(readFileSync(tarballs.get(name))).buffer
    const { messages } = await publint({ pack: { tarball } })
    expect(messages).toEqual([])
  })

  // A package that is only a command has no types to check.
  if (entries.length === 0) return

  test('passes attw', async () => {
    const result = await run(join(root, 'node_modules/.bin/attw'), [
      tarballs.get(name),
      '--no-definitely-typed',
    ])
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('No problems found') })
  })
})
