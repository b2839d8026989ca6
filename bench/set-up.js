// Installs the peers if they are missing or out of date, and builds the benchmark.
import { execSync } from 'node:child_process'
import { existsSync, readdirSync } from 'node:fs'
import { join, parse } from 'node:path'
import { bundle } from '../scripts/build/bundle.js'
import { writeDist } from '../scripts/build/write-dist.js'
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

const programs = readdirSync(join(here, 'src/programs')).map((file) => `programs/${parse(file).name}`)
writeDist(here, await bundle(here, ['main', 'one-case', ...programs]))
