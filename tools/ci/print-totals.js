// Adds up the JSON reports of vitest that are named as arguments, and fails if they hold a failure.
import { existsSync } from 'node:fs'
import { readJson } from '../../scripts/workspaces.js'

const totals = { passed: 0, failed: 0, skipped: 0 }

for (const report of process.argv.slice(2)) {
  // A run that left no report, like a file that did not load, counts as one failure.
  const files = existsSync(report)
    ? readJson(report).testResults
    : [{ status: 'failed', assertionResults: [] }]
  for (const file of files) {
    const outcomes = file.assertionResults.map(({ status }) => status)
    if (file.status === 'failed' && !outcomes.includes('failed')) outcomes.push('failed')
    for (const outcome of outcomes) totals[outcome in totals ? outcome : 'skipped']++
  }
}

const { passed, failed, skipped } = totals
console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`)
process.exitCode = failed > 0 || passed === 0 ? 1 : 0
