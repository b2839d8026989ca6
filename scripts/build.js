// Builds whatever has changed, through turbo, and prints nothing unless that fails.
import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { root } from './workspaces.js'

const turbo = createRequire(import.meta.url).resolve('turbo/bin/turbo')
const { status, stdout, stderr, error } = spawnSync(
  process.execPath,
  [
    turbo,
    'run',
    'build',
    'build:examples',
    '--continue',
    '--output-logs=errors-only',
    ...process.argv.slice(2),
  ],
  { cwd: root, encoding: 'utf8', env: { ...process.env, TURBO_TELEMETRY_DISABLED: '1' } },
)

if (status !== 0) {
  console.error(error ?? stdout + stderr)
  process.exit(1)
}
