import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, it } from 'vitest'
import { root } from '../../scripts/workspaces.js'
import { describeMixedBuilds } from './builds.js'

describeMixedBuilds((...builds) => {
  it('are two builds, of which one is this clone’s', async () => {
    const urls = await Promise.all(
      builds.map(({ run }) => run(`print(import.meta.resolve('@rxstash/core'))`)),
    )
    expect(urls.filter((url) => url.startsWith(pathToFileURL(join(root, 'packages')).href))).toHaveLength(1)
  })
})
