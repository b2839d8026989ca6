// Installs and builds whatever is missing or out of date, so that one command works on a fresh clone.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { readJson, root } from './workspaces.js'

/** Whether npm's own record of `node_modules` has every package that the lockfile requires. */
function isInstalled() {
  const record = join(root, 'node_modules', '.package-lock.json')
  if (!existsSync(record)) return false
  const installed = readJson(record).packages
  return Object.entries(readJson(root, 'package-lock.json').packages).every(([path, wanted]) => {
    if (!path.includes('node_modules/')) return true
    return path in installed ? installed[path].version === wanted.version : wanted.optional
  })
}

if (!isInstalled()) {
  console.error('Installing dependencies and building. This happens once.')
  // The output goes to stderr, which leaves stdout to the command that was asked for.
  const { status } = spawnSync('npm install --no-save --include=dev --no-audit --no-fund --loglevel=error', {
    cwd: root,
    shell: true,
    stdio: ['ignore', process.stderr, process.stderr],
  })
  if (status !== 0) process.exit(1)
}

await import('./build.js')
