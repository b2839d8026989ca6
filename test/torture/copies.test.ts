import { execFile } from 'node:child_process'
import { cpSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { expect, it } from 'vitest'
import { hasNodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { tempDirectory } from '../support/directories.js'
import { describeIf } from '../support/requirements.js'

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url))
const TIMES = 40

/** Copies the built packages as npm would nest them, and gives the URL of a module that uses that copy. */
function install(directory: string) {
  for (const name of ['core', 'converter-msgpack', 'store-fs', 'store-lmdb']) {
    for (const part of ['package.json', 'dist']) {
      const target = join(directory, 'node_modules', '@rxstash', name, part)
      cpSync(pathOf(`../../packages/${name}/${part}`), target, { recursive: true })
    }
  }
  cpSync(pathOf('../../tools/torture/worker/commands.js'), join(directory, 'commands.mjs'))
  return pathToFileURL(join(directory, 'commands.mjs')).href
}

for (const kind of ['files', 'lmdb', 'node-lmdb']) {
  // node-lmdb is refused in worker threads.
  const threads = kind !== 'node-lmdb'
  describeIf(kind, threads || hasNodeLmdb)(`two installed copies on ${kind}`, () => {
    it('lose no update in one directory', { timeout: 120_000 }, async ({ signal }) => {
      const root = tempDirectory()
      symlinkSync(pathOf('../../node_modules'), join(root, 'node_modules'))
      const copies = ['first', 'second'].map((name) => install(join(root, name)))
      const config = { kind, options: { directory: join(root, 'cache') } }
      const input = JSON.stringify({ copies, config, threads, times: TIMES })
      const { stdout } = await promisify(execFile)(
        process.execPath,
        [pathOf('../../tools/torture/worker/crowd.js'), input],
        {
          signal,
          killSignal: 'SIGKILL',
        },
      )
      expect(Object.values(JSON.parse(stdout))).toEqual(Array(threads ? 4 : 2).fill(TIMES))
    })
  })
}
