import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../scripts/workspaces.js'
import { tempDirectory } from './support/directories.js'
import { run } from './run.js'

const file = (status, ...tests) => ({ status, assertionResults: tests.map((status) => ({ status })) })

test.each([
  ['passes', [[file('passed', 'passed')], [file('passed', 'passed')]], '2 passed, 0 failed', 0],
  [
    'each outcome',
    [[file('failed', 'passed', 'failed', 'skipped', 'todo')]],
    '1 passed, 1 failed, 2 skipped',
    1,
  ],
  ['a file that did not load', [[file('passed', 'passed'), file('failed')]], '1 passed, 1 failed', 1],
  ['a run that left no report', [[file('passed', 'passed')], undefined], '1 passed, 1 failed', 1],
  ['a run of no tests', [[]], '0 passed, 0 failed', 1],
])('the closing line of CI accounts for %s', async (_name, runs, line, code) => {
  const directory = tempDirectory()
  const reports = runs.map((testResults, index) => {
    const path = join(directory, `${index}.json`)
    if (testResults) writeFileSync(path, JSON.stringify({ testResults }))
    return path
  })

  const result = await run(process.execPath, [join(root, 'tools/ci/print-totals.js'), ...reports])
  expect(result).toEqual({ code, stdout: `${line}\n`, stderr: '' })
})
