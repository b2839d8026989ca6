import fs from 'node:fs'
import { describe, expect, it } from 'vitest'
import { LAUNCH, layOut, LOAD } from './layouts.js'

const NEXT = 'node_modules/next/bin.mjs'
const launcher = { 'node_modules/next': { name: 'next' }, [NEXT]: LAUNCH }
const monorepo = {
  '.': { name: 'root', workspaces: ['apps/*', 'packages/*'] },
  'apps/shop': { name: 'shop' },
  'apps/shop/main.mjs': LOAD,
  'apps/admin': { name: 'admin' },
  'apps/admin/main.mjs': LOAD,
}
/** Runs the launcher, or whatever `SCRIPT` names, again in a thread or a child process. */
const inWorker = `new (await import('node:worker_threads')).Worker(process.env.SCRIPT)`
const inFork = `void (await import('node:child_process')).fork(process.env.SCRIPT)`

describe('applications that share a launcher', () => {
  it.each([
    ['hoisted', 'node_modules/next'],
    ['of pnpm', 'node_modules/.pnpm/next@15.0.0/node_modules/next'],
    ["in Yarn's cache", '.yarn/cache/next-npm-15.0.0.zip/node_modules/next'],
    ['global', '.global/lib/node_modules/next'],
  ])('keep apart, and leave the folder that they shared: %s', async (_, next) => {
    const { run, released } = layOut({ ...monorepo, [next]: { name: 'next' }, [`${next}/bin.mjs`]: LAUNCH })
    await released(next).set('either')
    const start = (app: string) => run(`${next}/bin.mjs`, app, { cwd: `apps/${app}` })
    expect(await Promise.all(['shop', 'admin'].map(start))).toEqual(['shop', 'admin'])
  })

  it('keep one folder from any directory, and without the launcher', async () => {
    const page = 'apps/shop/.next/server/page.mjs'
    const { at, run, folders } = layOut({
      ...monorepo,
      ...launcher,
      'apps/shop/.next': { type: 'module' },
      [page]: LOAD,
    })
    await run('apps/shop/main.mjs', 'first')
    const results = await Promise.all([
      run(NEXT, 'in the root', { env: { MAIN: page } }),
      run(NEXT, 'in a folder', { cwd: 'apps/shop/.next', env: { MAIN: at(page) } }),
      run(NEXT, 'in a sibling', { cwd: 'apps/admin', args: ['../shop/main.mjs'] }),
    ])
    expect(results).toEqual(['first', 'first', 'first'])
    expect(folders()).toHaveLength(1)
  })

  it.each([
    ['a workspace', 'packages/data', { data: '*' }],
    ['undeclared', 'packages/data', {}],
    ['installed', 'node_modules/data', { data: '*' }],
  ])('keep apart when a library that is %s makes the call', async (_, library, dependencies) => {
    const main = `import '../../${library}/index.mjs'`
    const { run } = layOut({
      ...monorepo,
      ...launcher,
      [library]: { name: 'data' },
      [`${library}/index.mjs`]: LOAD,
      'apps/shop': { name: 'shop', dependencies },
      'apps/shop/main.mjs': main,
      'apps/admin': { name: 'admin', dependencies },
      'apps/admin/main.mjs': main,
    })
    expect(await run(NEXT, 'shop', { cwd: 'apps/shop' })).toBe('shop')
    expect(await run(NEXT, 'admin', { args: ['apps/admin/main.mjs'] })).toBe('admin')
    expect(await run('apps/admin/main.mjs', 'again')).toBe('admin')
  })

  it('keep apart when their code is evaluated from a bundle, as under next dev', async () => {
    const dev = `
      globalThis.call = () => rx.of(input).pipe(eval('cacheToLocalFile("user")')).subscribe(print)
      await import(process.env.MAIN)
      setImmediate(call)`
    const { at, run } = layOut({ ...monorepo, ...launcher, [NEXT]: dev })
    for (const app of ['shop', 'admin']) {
      fs.writeFileSync(at(`apps/${app}/bundle.cjs`), '')
      expect(await run(NEXT, app, { env: { MAIN: at(`apps/${app}/bundle.cjs`) } })).toBe(app)
    }
  })

  it.each([inWorker, inFork])("find their folder in the launcher's pool: %s", async (start) => {
    const pool = 'node_modules/pool/child.mjs'
    const { at, run } = layOut({ ...monorepo, ...launcher, [NEXT]: start, [pool]: LAUNCH })
    await run('apps/shop/main.mjs', 'first')
    const pooled = (app: string) => run(NEXT, app, { cwd: `apps/${app}`, env: { SCRIPT: at(pool) } })
    expect(await Promise.all(['shop', 'admin'].map(pooled))).toEqual(['first', 'admin'])
  })

  it('keep apart from the launcher when it caches too, and its data from them', async () => {
    const { run, released } = layOut({
      '.': { name: 'shop' },
      'main.mjs': LOAD,
      'node_modules/next': { name: 'next', dependencies: { '@rxstash/store-fs': '*' } },
      [NEXT]: `await localFileCache().value('user').set('launcher'); ${LAUNCH}`,
    })
    expect(await run(NEXT, 'shop')).toBe('shop')
    expect(await released('node_modules/next').get()).toBe('launcher')
  })
})

describe("the folder that a release named for an application's launcher", () => {
  it('stays in use when the launcher is its alone', async () => {
    const { run, released } = layOut({ '.': { name: 'shop' }, 'main.mjs': LOAD, ...launcher })
    await released('node_modules/next').set('released')
    expect(await run(NEXT, 'new')).toBe('released')
    await released('node_modules/next').evict()
    await run(NEXT, 'current')
    expect(await released('node_modules/next').get()).toBe('current')
  })

  it.each([
    [{}, 'released'],
    [{ devDependencies: { next: '*' } }, 'new'],
    [{ scripts: { start: 'next start' } }, 'new'],
  ])('in a monorepo, with a sibling of %j, gives %s', async (sibling, expected) => {
    const shop = { name: 'shop', dependencies: { next: '*' } }
    const { run, released } = layOut({ ...monorepo, ...launcher, 'apps/shop': shop, 'apps/admin': sibling })
    await released('node_modules/next').set('released')
    expect(await run(NEXT, 'new', { cwd: 'apps/shop' })).toBe(expected)
  })

  it.each([
    ['onlyBuiltDependencies:\n  - sharp\n', 'released'],
    ['packages:\n  - src/*\n', 'new'],
  ])("beside a generated package, with pnpm's settings %j, gives %s", async (settings, expected) => {
    const shop = { name: 'shop', dependencies: { next: '*' } }
    const files = { '.': shop, 'main.mjs': LOAD, 'src/prisma': { name: 'prisma-client' } }
    const { at, run, released } = layOut({ ...files, ...launcher })
    fs.writeFileSync(at('pnpm-workspace.yaml'), settings)
    await released('node_modules/next').set('released')
    expect(await run(NEXT, 'new')).toBe(expected)
  })

  it('stays in use when the application has more directories than are searched', async () => {
    const shop = { name: 'shop', dependencies: { next: '*' } }
    const { at, run, released } = layOut({ '.': shop, 'main.mjs': LOAD, ...launcher })
    for (let user = 0; user <= 5000; user++) fs.mkdirSync(at(`uploads/${user}`), { recursive: true })
    await released('node_modules/next').set('released')
    expect(await run(NEXT, 'new')).toBe('released')
  })

  it('does not pass to the last application that is left', async () => {
    const { at, run, released } = layOut({ ...monorepo, ...launcher })
    await released('node_modules/next').set('admin')
    await run(NEXT, 'shop', { cwd: 'apps/shop' })
    fs.rmSync(at('apps/admin'), { recursive: true })
    expect(await run(NEXT, 'again', { cwd: 'apps/shop' })).toBe('shop')
  })
})

describe('an installed command keeps its folder in every project', () => {
  const NPX = '.npm/_npx/0a1b/node_modules'
  it.each([
    ['itself', 'node_modules', LOAD],
    ['itself, under npx', NPX, LOAD],
    ['through an indirect dependency', 'node_modules', `import '../deep/index.mjs'`],
    ['in a forked pool', NPX, inFork],
  ])('when it calls %s', async (_, modules, bin) => {
    const { at, run, released } = layOut({
      ...monorepo,
      [`${modules}/tool`]: { name: 'tool', bin: 'bin.mjs', dependencies: { pool: '*' } },
      [`${modules}/tool/bin.mjs`]: bin,
      [`${modules}/tool/task.mjs`]: LOAD,
      [`${modules}/pool`]: { name: 'pool', dependencies: { deep: '*' } },
      [`${modules}/pool/child.mjs`]: LAUNCH,
      [`${modules}/deep/index.mjs`]: LOAD,
    })
    await released(`${modules}/tool`).set('released')
    const env = { SCRIPT: at(`${modules}/pool/child.mjs`), MAIN: at(`${modules}/tool/task.mjs`) }
    expect(await run(`${modules}/tool/bin.mjs`, 'new', { cwd: 'apps/shop', env })).toBe('released')
  })
})

it("gives a worker thread its main thread's folder, wherever its script is", async () => {
  const { at, run } = layOut({
    ...monorepo,
    'apps/shop/threads.mjs': inWorker,
    'apps/admin/threads.mjs': inWorker,
    'node_modules/library/worker.mjs': LOAD,
  })
  await run('apps/shop/main.mjs', 'first')
  const env = { SCRIPT: at('node_modules/library/worker.mjs') }
  const start = (app: string) => run(`apps/${app}/threads.mjs`, app, { env, nodeFlags: ['-r', 'os'] })
  expect(await Promise.all(['shop', 'admin'].map(start))).toEqual(['first', 'admin'])
})

it("keeps apart the applications of Nest's monorepo, which share a package", async () => {
  const { at, add, run, released } = layOut({
    '.': { name: 'all' },
    'apps/shop/main.mjs': LOAD,
    'dist/apps/shop/main.mjs': LOAD,
  })
  fs.writeFileSync(at('nest-cli.json'), '{}')
  await released('.', 'all').set('released')
  expect(await run('dist/apps/shop/main.mjs', 'alone')).toBe('released')
  add({ 'apps/admin/main.mjs': LOAD })
  expect(await run('apps/admin/main.mjs', 'admin')).toBe('admin')
  expect(await run('dist/apps/shop/main.mjs', 'shop')).toBe('shop')
  expect(await run('apps/shop/main.mjs', 'from source')).toBe('shop')
})

it.each([
  ['Bun', `process.argv[1] = '/$bunfs/root/server'`],
  ['Node', `process.getBuiltinModule('node:sea').isSea = () => true`],
])('names the folder of a program that %s compiled for its executable', async (_, disguise) => {
  const { at, run } = layOut({
    '.': { name: 'both' },
    'main.mjs': `${disguise}; process.execPath = process.env.EXE; ${LOAD}`,
  })
  const start = (input: string, path: string) => run('main.mjs', input, { env: { EXE: at(path) } })
  expect(await Promise.all([start('a', 'a/server'), start('b', 'b/server')])).toEqual(['a', 'b'])
  expect(await start('again', 'a/server')).toBe('a')
})

it('keeps the folder that a release, bundled by webpack, named for a link to the application', async () => {
  const { link, run, released } = layOut({ 'releases/2': { name: 'shop' }, 'releases/2/main.mjs': LOAD })
  link('current', 'releases/2')
  await released('current', 'shop').set('released')
  expect(await run('current/main.mjs', 'new')).toBe('released')
})
