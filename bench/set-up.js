// Installs the peers if they are missing or out of date, and builds the benchmark.
import { execSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { buildPrograms } from '../scripts/build-programs.js'
import { readJson } from '../scripts/workspaces.js'

const here = import.meta.dirname

function isInstalled([name, version]) {
  const manifest = join(here, 'node_modules', name, 'package.json')
  return existsSync(manifest) && readJson(manifest).version === version
}

if (!Object.entries(readJson(here, 'package.json').devDependencies).every(isInstalled)) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', {
    cwd: here,
    stdio: ['ignore', 2, 2],
  })
}

await buildPrograms(here, ['src/main.ts', 'src/one-case.ts', 'src/programs/*.ts'])
