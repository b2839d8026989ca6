// Builds each `examples/NAME/src/main.ts`. Examples are no workspaces, so that they are never packed.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { bundle } from './build/bundle.js'
import { writeDist } from './build/write-dist.js'
import { root } from './workspaces.js'

for (const example of readdirSync(join(root, 'examples'), { withFileTypes: true })) {
  const directory = join(example.parentPath, example.name)
  if (example.isDirectory()) writeDist(directory, await bundle(directory, ['main']))
}
