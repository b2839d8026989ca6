import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import * as esbuild from 'esbuild'
import * as vite from 'vite'
import { expect, test } from 'vitest'
import { root } from '../scripts/workspaces.js'

const ENTRY = `
  export { cacheTo, createCache } from '@rxstash/core'
  export { jsonConverter } from '@rxstash/converter-json'
  export { indexedDbStore } from '@rxstash/store-indexeddb'`

async function withEsbuild(external) {
  const { outputFiles, metafile } = await esbuild.build({
    stdin: { contents: ENTRY, resolveDir: root },
    absWorkingDir: root,
    // The repository's tsconfig would lead to the source.
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    external,
    metafile: true,
    write: false,
  })
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs)
  const files = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path)
  return { code: outputFiles[0].text, files }
}

async function withVite(external) {
  const input = `${root}/entry.js`
  const { output } = await vite.build({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [
      {
        name: 'entry',
        resolveId: (id) => (id === input ? id : undefined),
        load: (id) => (id === input ? ENTRY : undefined),
      },
    ],
    build: { write: false, rolldownOptions: { input, external, preserveEntrySignatures: 'strict' } },
  })
  return { code: output[0].code, files: output[0].moduleIds }
}

const bundlers = [
  { name: 'Vite', bundle: withVite },
  { name: 'esbuild', bundle: withEsbuild },
]

test.each(bundlers)('$name keeps a cache on IndexedDB under 28 KiB, gzipped', async ({ bundle }) => {
  const { code, files } = await bundle(['rxjs'])
  expect(files.join()).toContain('core/dist/core.js')
  expect(gzipSync(code, { level: 9 }).length).toBeLessThan(28 * 1024)
})

test('the manual gives that size to within 500 bytes', async () => {
  const [, kilobytes] = /come to ([\d.]+) kB/.exec(readFileSync(`${root}/docs/indexeddb.md`, 'utf8'))
  const { code } = await withEsbuild(['rxjs'])
  expect(gzipSync(code, { level: 9 }).length / 1000).toBeCloseTo(Number(kilobytes), 0)
})

test.each(bundlers)('$name takes only the operators of rxjs that the cache uses', async ({ bundle }) => {
  const files = (await bundle([])).files.join()
  expect(files).toContain('operators/concatMap.js')
  expect(files).not.toContain('operators/switchMap.js')
})
