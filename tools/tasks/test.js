// `npm test` runs the quick tests of whatever has changed, and adds up the results. Arguments go to vitest.
import { spawnSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { readWorkspaces, root } from '../../scripts/workspaces.js'
import { runTasks } from './turbo.js'

const node = (program, args) =>
  spawnSync(process.execPath, [join(root, program), ...args], { stdio: 'inherit' }).status ?? 1

function testChanged() {
  const folders = [root, ...readWorkspaces().map(({ directory }) => directory)]
  const reports = folders.map((folder) => join(folder, '.reports/tests.json'))
  // A cache hit restores its report, and a task that could not run must not be counted by an old one.
  for (const report of reports) rmSync(report, { force: true })
  const { status } = runTasks(['test', 'test:root', '--log-order=grouped', '--output-logs=new-only'])
  return node('tools/ci/print-totals.js', reports) || (status ?? 1)
}

const args = process.argv.slice(2)
process.exitCode = args.length > 0 ? node('node_modules/vitest/vitest.mjs', ['run', ...args]) : testChanged()
