// Builds what lies outside the workspaces: the `rxstash/<folder>` entry points, and the examples.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { bundle } from './build/bundle.js'
import { writeDist } from './build/write-dist.js'
import { readWorkspaces, root } from './workspaces.js'

const files = new Map()
for (const { folder, manifest, entries } of readWorkspaces()) {
  for (const { subpath } of entries) {
    const [name, target] = [folder + subpath, manifest.name + subpath]
    files.set(`${name}.cjs`, `module.exports = require('${target}')\n`)
    for (const kind of ['js', 'd.ts', 'd.cts']) files.set(`${name}.${kind}`, `export * from '${target}'\n`)
  }
}
writeDist(root, files)

for (const example of readdirSync(join(root, 'examples'), { withFileTypes: true })) {
  const directory = join(example.parentPath, example.name)
  if (example.isDirectory()) writeDist(directory, await bundle(directory, ['main']))
}
