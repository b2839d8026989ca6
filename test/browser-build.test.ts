// Core takes other branches without Node's `process`, so a bundle that lacks it is held to the same tests.
import { setTimeout } from 'node:timers/promises'
import { jsonConverter } from '@rxstash/converter-json'
import * as browser from '@rxstash/core'
import { defer, firstValueFrom, of, Subject } from 'rxjs'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'

const bundled = await vi.hoisted(async () => {
  const { build } = await import('esbuild')
  const { root } = await import('../scripts/workspaces.js')
  const outdir = `${root}/node_modules/.cache/core-without-process`
  await build({
    entryPoints: ['index', 'adapter', 'inspect'].map((name) => `${root}/packages/core/dist/${name}.js`),
    outdir,
    outExtension: { '.js': '.mjs' },
    define: { 'globalThis.process': 'undefined' },
    external: ['rxjs'],
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
  })
  return (name) => import(`${outdir}/${name}.mjs`)
})

vi.mock('@rxstash/core', () => bundled('index'))
vi.mock('@rxstash/core/adapter', () => bundled('adapter'))

// The original looks inside the handle through the source, which does not know the bundle's classes.
vi.mock('../packages/core/test/loading/support.js', async (original) => ({
  ...(await original()),
  expectAtRest: (handle, store) =>
    vi.waitFor(
      async () => {
        const keys = []
        for await (const key of store.list('')) keys.push(key)
        expect(keys).toHaveLength((await handle.get()) === undefined ? 0 : 1)
      },
      { timeout: 15_000, interval: 5 },
    ),
}))

// Browsers have no files.
vi.mock('./support/stores.js', async (original) => {
  const stores = await original()
  return { ...stores, storeKinds: stores.storeKinds.filter(({ name }) => name !== 'fsStore') }
})

// The bundle warns on the console, and the tests listen to the process.
beforeEach(() => {
  const warn = vi.spyOn(console, 'warn').mockImplementation((text) => process.emitWarning(text))
  return () => warn.mockRestore()
})

const plain = await vi.importActual<typeof browser>('@rxstash/core')

// Those left out reach into the source, or would add seconds.
const suites = import.meta.glob([
  '../packages/core/test/{conformance,cache/*,operators/*,loading/eviction-wins}.test.ts',
  '../packages/core/test/storage/{encryption,memory-tier,record,size-bound,unreadable}.test.ts',
  '../packages/converter-json/test/{plain-json,rich-format}.test.ts',
])
for (const [path, declareTests] of Object.entries(suites)) describe(path, declareTests)

test.each([
  ['index', browser],
  ['adapter', await import('@rxstash/core/adapter')],
  ['inspect', await bundled('inspect')],
])('%s exports what its source does', async (name, built) => {
  const source = await vi.importActual(`../packages/core/src/${name}.ts`)
  expect(Object.keys(built).sort()).toEqual(Object.keys(source).sort())
})

describe.each([
  ['the bundle, then the source', browser, plain],
  ['the source, then the bundle', plain, browser],
])('one store used by %s', (_, first, second) => {
  function openBoth(options = {}) {
    expect(first.createCache).not.toBe(second.createCache)
    const store = first.memoryStore()
    return [first, second].map(({ createCache }) => {
      const cache = createCache({ store: { ...store }, converter: jsonConverter(), ...options })
      onTestFinished(() => cache.close())
      return cache
    })
  }

  test.each([
    ['plain', {}],
    ['compressed under a key', { compress: true, encrypt: { key: new Uint8Array(32).fill(7) } }],
    ['under a passphrase', { encrypt: { key: 'correct horse' } }],
  ])('shares entries that are %s', async (_, options) => {
    const [one, other] = openBoth(options)
    const item = { header: 'a heading', text: 'Ada 🧮'.repeat(100) }
    await one.list('items', { tags: ['red'] }).add(item)
    expect(await other.list('items').add(2)).toEqual([item, 2])
    await other.evictTag('red')
    expect(await one.list('items').get()).toEqual([])
  })

  test('loads once', async () => {
    const [one, other] = openBoth()
    const answer$ = new Subject()
    const loading = firstValueFrom(answer$.pipe(first.cacheTo(one.value('a'))))
    await expect.poll(() => answer$.observed).toBe(true)
    const load = vi.fn(() => of('second'))
    const waiting = firstValueFrom(defer(load).pipe(second.cacheTo(other.value('a'))))
    await setTimeout(20)
    answer$.next('first')
    expect(await Promise.all([loading, waiting])).toEqual(['first', 'first'])
    expect(load).not.toHaveBeenCalled()
  })
})
