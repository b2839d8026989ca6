import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { expect, it } from 'vitest'

async function bundle(names: string) {
  const { outputFiles } = await build({
    stdin: {
      contents: `export ${names} from '../src/index.ts'`,
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    bundle: true,
    platform: 'browser',
    format: 'esm',
    external: ['rxjs'],
    write: false,
  })
  return outputFiles[0]?.text
}

it('bundles for browsers, and leaves out what is not imported', async () => {
  const [whole, plain] = await Promise.all([bundle('*'), bundle('{ createClient, get }')])
  for (const mark of ['max-buffer-size-exceeded', 'x-ndjson', 'PAGINATION_FAILED', 'REFRESH_FAILED']) {
    expect(whole).toContain(mark)
    expect(plain).not.toContain(mark)
  }
})
