// Fails unless the JSON reports of vitest that are named as arguments show every guarantee's tests as passed.
import { existsSync } from 'node:fs'
import { readJson } from '../../scripts/workspaces.js'
import { readPage } from '../docs/pages.js'
import { findUnproven, listNamedTests } from './guarantees.js'

const paths = process.argv.slice(2).filter((path) => existsSync(path))
const faults = findUnproven(
  listNamedTests(readPage('docs/guarantees.md').text),
  paths.map((path) => readJson(path)),
)
for (const fault of faults) console.error(fault)
process.exitCode = faults.length > 0 ? 1 : 0
