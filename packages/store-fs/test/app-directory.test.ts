import fs from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { localFileCache } from '@rxstash/store-fs'
import { expect, it, onTestFinished, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { type ProgramOptions, runProgram, writeProgram } from '../../../test/support/programs.js'
import { entryFiles } from './files.js'

const LOAD = `print(await rx.lastValueFrom(rx.of(input).pipe(cacheToLocalFile('user'))))`

/** Scripts that share one `RXSTASH_DIR`. Running one gives the first value that its application was offered. */
function machine() {
  const [root, data] = [tempDirectory(), tempDirectory()]
  return {
    root,
    folders: () => fs.readdirSync(data),
    script: (path: string, body = LOAD) => writeProgram(body, join(root, path)),
    manifest(folder: string, text: string) {
      fs.mkdirSync(join(root, folder), { recursive: true })
      fs.writeFileSync(join(root, folder, 'package.json'), text)
    },
    async run(script: string, input: string, { env, ...options }: ProgramOptions = {}) {
      return (await runProgram(script, { ...options, input, env: { RXSTASH_DIR: data, ...env } }))[0]
    },
  }
}

it('gives the scripts of a package one folder, from any working directory and through a link', async () => {
  const { root, folders, script, manifest, run } = machine()
  manifest('shop', '\uFEFF{ "name": "@acme/Shop" }')
  await run(script('shop/main.mjs'), 'first', { cwd: join(root, 'shop') })
  fs.symlinkSync(script('shop/bin/tool.mjs'), join(root, 'link.mjs'))
  expect(await run(join(root, 'link.mjs'), 'second', { cwd: tempDirectory() })).toBe('first')
  expect(folders()).toEqual([expect.stringMatching(/^acme-shop\+[0-9a-f]{16}$/)])
})

it('keeps apart packages of one name, and scripts outside any package', async () => {
  const { root, folders, script, manifest, run } = machine()
  for (const folder of ['a', 'b']) manifest(folder, '{ "name": "app" }')
  const paths = ['a/main.mjs', 'b/main.mjs', 'one.mjs', 'two.mjs']
  expect(await Promise.all(paths.map((path) => run(script(path), path, { cwd: root })))).toEqual(paths)
  expect(folders()).toHaveLength(4)
})

it('keeps apart scripts that were removed after they started', async () => {
  const { root, script, run } = machine()
  for (const name of ['one.mjs', 'two.mjs']) {
    expect(await run(script(name, `fs.rmSync(process.argv[1]); ${LOAD}`), name, { cwd: root })).toBe(name)
  }
})

it('keeps apart applications that start through the launcher of pm2', async () => {
  const { root, script, manifest, run } = machine()
  manifest('pm2', '{ "name": "pm2" }')
  const launcher = join(root, 'pm2/lib/ProcessContainerFork.js')
  fs.mkdirSync(join(root, 'pm2/lib'))
  for (const name of ['one.mjs', 'two.mjs']) {
    const path = script(name)
    fs.writeFileSync(launcher, `import(${JSON.stringify(pathToFileURL(path))})`)
    expect(await run(launcher, name, { env: { pm_exec_path: path } })).toBe(name)
  }
})

it('logs out of the same folder after chdir, when RXSTASH_DIR is relative', async () => {
  const { root, script, run } = machine()
  const body = `
    await localFileCache({ app: 'shop' }).value('credentials').set(input)
    process.chdir('data')
    await localFileCache({ app: 'shop' }).value('credentials').evict()
  `
  await run(script('main.mjs', body), 'token', { cwd: root, env: { RXSTASH_DIR: 'data' } })
  expect(fs.readdirSync(join(root, 'data'))).toEqual(['shop'])
  expect(entryFiles(join(root, 'data/shop'))).toEqual([])
})

it.runIf(process.platform === 'linux')("falls back on the user's data directory", async () => {
  const { root, script, run } = machine()
  await run(script('main.mjs'), 'ada', { env: { RXSTASH_DIR: '', XDG_DATA_HOME: undefined, HOME: root } })
  expect(fs.readdirSync(join(root, '.local/share/rxstash'))).toEqual([expect.stringMatching(/^main-mjs\+/)])
})

it('gives each app a folder of its own inside RXSTASH_DIR, unless a directory is given', async () => {
  const [root, directory] = [tempDirectory(), tempDirectory()]
  vi.stubEnv('RXSTASH_DIR', join(root, 'data'))
  onTestFinished(() => void vi.unstubAllEnvs())
  const apps = ['shop', 'Shop', '../shop', '..', 'a/b', 'a-b', 'con', '店'.repeat(500)]
  for (const app of apps) await localFileCache({ app }).value('name').set(app)
  await localFileCache({ app: 'shop', directory }).value('name').set('elsewhere')
  for (const app of apps) expect(await localFileCache({ app }).value('name').get()).toBe(app)
  expect(fs.readdirSync(root)).toEqual(['data'])
  const folders = fs.readdirSync(join(root, 'data'))
  expect(folders.filter((name) => /^[a-z0-9+-]+$/.test(name))).toHaveLength(apps.length)
  expect(folders).toContain('shop')
})
