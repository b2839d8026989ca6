import { expect, test } from 'vitest'
import { readJson, readWorkspaces, root } from '../scripts/workspaces.js'

test('the lockfile names no registry, so that it installs from any', () => {
  const addresses = Object.values(readJson(root, 'package-lock.json').packages).map(
    ({ resolved }) => resolved,
  )
  expect(addresses.filter((address) => address?.includes('://'))).toEqual([])
})

test('the root package bundles every workspace, so that an install from git has them all', () => {
  const { dependencies } = readJson(root, 'package.json')
  const names = readWorkspaces().map(({ manifest }) => manifest.name)
  expect(Object.keys(dependencies).sort()).toEqual(names.sort())
})
