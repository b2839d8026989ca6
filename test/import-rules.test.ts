import { join } from 'node:path'
import fs from 'fs-extra'
import { expect, test } from 'vitest'
import { root } from '../scripts/workspaces.js'
import { run } from './run.js'
import { tempDirectory } from './support/directories.js'

/** The names of the rules that a tree of packages breaks. Each file is given with the paths that it imports types from. */
async function rulesBrokenBy(files) {
  const cwd = tempDirectory()
  for (const [path, imports] of Object.entries(files)) {
    const text = imports.map((from, index) => `import type { T as T${index} } from '${from}.js'\n`).join('')
    fs.outputFileSync(join(cwd, 'packages', `${path}.ts`), `${text}export type T = 1\n`)
  }
  const config = join(root, '.dependency-cruiser.js')
  const { code, stdout } = await run(
    join(root, 'node_modules/.bin/depcruise'),
    ['packages', '--config', config],
    { cwd },
  )
  const broken = [...stdout.matchAll(/error\S* (no-[\w-]+)/g)].map(([, rule]) => rule)
  expect(code).toBe(broken.length)
  return broken.sort()
}

test('lint accepts an import from a lower layer of core', async () => {
  expect(await rulesBrokenBy({ 'core/src/cache/a': ['../keys/b'], 'core/src/keys/b': [] })).toEqual([])
})

test("lint refuses a cycle, an upward or sideways import, an unknown folder and another package's insides", async () => {
  const broken = await rulesBrokenBy({
    'sync/src/a': ['./b'],
    'sync/src/b': ['./a'],
    'sync/src/c': ['../../core/src/values/leaf'],
    'core/src/keys/up': ['../cache/leaf'],
    'core/src/keys/sideways': ['../values/leaf'],
    'core/src/index': ['./utils/leaf'],
    'core/src/cache/leaf': [],
    'core/src/values/leaf': [],
    'core/src/utils/leaf': [],
  })
  expect(broken).toEqual([
    'no-cycle',
    'no-folder-outside-the-layers',
    'no-import-past-an-entry-point',
    'no-upward-import',
    'no-upward-import',
  ])
})
