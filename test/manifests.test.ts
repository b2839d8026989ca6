import { expect, test } from 'vitest'
import { readJson, readWorkspaces, root } from '../scripts/workspaces.js'

test('the lockfile names no registry, so that it installs from any', () => {
  const addresses = Object.values(readJson(root, 'package-lock.json').packages).map(
    ({ resolved }) => resolved,
  )
  expect(addresses.filter((address) => address?.includes('://'))).toEqual([])
})

// An install from git gets every package's code, but reads only the root manifest.
test.each(['dependencies', 'optionalDependencies', 'peerDependencies', 'peerDependenciesMeta'])(
  'the root package.json repeats the %s of the packages',
  (field) => {
    const needed = readWorkspaces()
      .flatMap(({ manifest }) => Object.entries(manifest[field] ?? {}))
      .filter(([name]) => !name.startsWith('@rxstash/'))
    expect(readJson(root, 'package.json')[field] ?? {}).toEqual(Object.fromEntries(needed))
  },
)
