// Gives the root package the version that the workspaces share. Changesets passes it over.
import { join } from 'node:path'
import { readJsonSync, writeJsonSync } from 'fs-extra/esm'
import { root } from '../../scripts/workspaces.js'

const { version } = readJsonSync(join(root, 'packages/core/package.json'))
const manifest = join(root, 'package.json')
writeJsonSync(manifest, { ...readJsonSync(manifest), version }, { spaces: 2 })
