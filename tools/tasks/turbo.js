import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { root } from '../../scripts/workspaces.js'

/** Calls `turbo run`, which goes on after a failed task so that one run shows all that is wrong. */
export function runTasks(args, options = { stdio: 'inherit' }) {
  const turbo = createRequire(import.meta.url).resolve('turbo/bin/turbo')
  return spawnSync(process.execPath, [turbo, 'run', '--continue=dependencies-successful', ...args], {
    cwd: root,
    env: { ...process.env, TURBO_TELEMETRY_DISABLED: '1' },
    ...options,
  })
}
