import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { root } from '../scripts/workspaces.js'

/** Just above today's size, so that it cannot grow unnoticed. The aim is 20,480: lower this as it shrinks. */
const MAX_GZIPPED_BYTES = 21_900

test('a cache on IndexedDB stays within its size, bundled from the built packages', async () => {
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: `
        export { cacheTo, createCache } from '@rxstash/core'
        export { jsonConverter } from '@rxstash/converter-json'
        export { indexedDbStore } from '@rxstash/store-indexeddb'`,
      resolveDir: root,
    },
    absWorkingDir: root,
    // The repository's tsconfig would lead to the source.
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    external: ['rxjs'],
    metafile: true,
    write: false,
  })
  expect(Object.keys(metafile.inputs)).toContain('packages/core/dist/browser/index.js')
  expect(gzipSync(outputFiles[0].contents, { level: 9 }).length).toBeLessThanOrEqual(MAX_GZIPPED_BYTES)
})
