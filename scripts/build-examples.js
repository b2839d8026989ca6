// Builds each `examples/NAME/src/main.ts`. Examples are no workspaces, so that they are never packed.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { buildPrograms } from './build-programs.js'
import { root } from './workspaces.js'

for (const example of readdirSync(join(root, 'examples'), { withFileTypes: true })) {
  if (example.isDirectory()) await buildPrograms(join(example.parentPath, example.name), ['src/main.ts'])
}
