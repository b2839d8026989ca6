// Gives the root package the version that the workspaces share. Changesets passes it over.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { readJson, root } from './workspaces.js'

const { version } = readJson(root, 'packages/core/package.json')
const manifest = { ...readJson(root, 'package.json'), version }
writeFileSync(join(root, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
