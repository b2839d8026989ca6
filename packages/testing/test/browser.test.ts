import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, test } from 'vitest'

test.each(['store', 'converter'])(
  'the %s cases bundle for a browser, without Node or Vitest',
  async (kind) => {
    const { metafile } = await build({
      entryPoints: [join(import.meta.dirname, '../src', kind, 'suite.ts')],
      bundle: true,
      platform: 'browser',
      format: 'esm',
      external: ['vitest', 'node:*'],
      metafile: true,
      write: false,
    })
    expect(Object.values(metafile.outputs).map(({ imports }) => imports)).toEqual([[]])
  },
)
