// Checks the manual's samples, and the links of the site that typedoc has just built.
import { join } from 'node:path'
import { root } from '../../scripts/workspaces.js'
import { checkLinks } from './links.js'
import { listPages, readPage } from './pages.js'
import { checkSamples } from './samples.js'

const faults = [...checkLinks(join(root, 'site')), ...checkSamples(listPages().map(readPage))]
for (const fault of faults) console.error(fault)
process.exitCode = faults.length > 0 ? 1 : 0
