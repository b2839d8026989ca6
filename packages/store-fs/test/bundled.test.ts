import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'

const root = fileURLToPath(new URL('../../..', import.meta.url))

// A dependency on graceful-fs, which fs-extra loads, would fail both ways: it replaces `process.cwd` and `fs.close`,
// and its `require('fs')` throws in an ES module that esbuild has bundled.
const application = `
  import fs from 'node:fs'
  const functions = () => ({ ...fs, cwd: process.cwd, chdir: process.chdir })
  const before = functions()
  const { localFileCache } = await import('@rxstash/store-fs')
  const cache = localFileCache()
  await cache.value('large').set('x'.repeat(2 ** 21))
  const { length } = await cache.value('large').get()
  await cache.close()
  const after = functions()
  console.log(JSON.stringify({ length, patched: Object.keys(before).filter((name) => before[name] !== after[name]) }))
`

test("runs in a bundled ES module, and patches none of Node's functions", async () => {
  const directory = tempDirectory()
  const outfile = join(directory, 'application.mjs')
  await build({
    stdin: { contents: application, resolveDir: root },
    tsconfig: join(root, 'tsconfig.json'),
    bundle: true,
    format: 'esm',
    platform: 'node',
    outfile,
  })
  const env = { ...process.env, RXSTASH_DIR: directory }
  const printed = execFileSync(process.execPath, [outfile], { env, encoding: 'utf8' })
  expect(JSON.parse(printed)).toEqual({ length: 2 ** 21, patched: [] })
})
