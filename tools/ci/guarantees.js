// The tests that docs/guarantees.md names for each guarantee, and whether a run has passed them.
import { dirname, join } from 'node:path'
import { root } from '../../scripts/workspaces.js'

const ROW = /^\| (\d+) +\| `(.+?)` +\| (.+?) +\|$/gm

/** The rows of the page's table of tests. */
export const listNamedTests = (page) =>
  [...page.matchAll(ROW)].map(([, guarantee, file, title]) => ({ guarantee: Number(guarantee), file, title }))

/** A file that is no test file holds a suite, which the test files beside it run. */
const ranIn = (file, { name }) =>
  file.endsWith('.test.ts') ? name === join(root, file) : dirname(name) === join(root, dirname(file))

/** Describes each named test that these reports of vitest lack, or show as failed or skipped in any variant. */
export function findUnproven(namedTests, reports) {
  const results = reports.flatMap(({ testResults }) => testResults)
  return namedTests.flatMap(({ guarantee, file, title }) => {
    const outcomes = results
      .filter((result) => ranIn(file, result))
      .flatMap(({ assertionResults }) => assertionResults.filter((test) => test.title.includes(title)))
      .map(({ status }) => status)
    const fault = outcomes.length > 0 ? outcomes.find((status) => status !== 'passed') : 'not run'
    return fault ? [`Guarantee ${guarantee}: "${title}" in ${file}: ${fault}`] : []
  })
}
