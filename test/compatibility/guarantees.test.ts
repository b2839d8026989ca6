// CI goes further: tools/ci/check-guarantees.js holds the page to the reports of the whole run.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../scripts/workspaces.js'
import { findUnproven, listNamedTests } from '../../tools/ci/guarantees.js'
import { readPage } from '../../tools/docs/pages.js'

const page = readPage('docs/guarantees.md').text
const namedTests = listNamedTests(page)

test('each of the ten guarantees names tests, and they exist', () => {
  const numbers = [...page.matchAll(/^(\d+)\. /gm)].map(([, number]) => Number(number))
  expect(numbers).toHaveLength(10)
  expect(new Set(namedTests.map(({ guarantee }) => guarantee))).toEqual(new Set(numbers))
  expect(namedTests.filter(({ file, title }) => !readPage(file).text.includes(title))).toEqual([])
})

test.each([
  ['passed in every variant', 'a/b.test.ts', 'a/b.test.ts', ['passed', 'passed'], undefined],
  ['passed in a file that runs its suite', 'a/suite.ts', 'a/b.test.ts', ['passed'], undefined],
  ['was skipped in one variant', 'a/b.test.ts', 'a/b.test.ts', ['passed', 'skipped'], 'skipped'],
  ['failed', 'a/b.test.ts', 'a/b.test.ts', ['failed'], 'failed'],
  ['is missing from its file', 'a/b.test.ts', 'a/b.test.ts', [], 'not run'],
  ['passed only in another file', 'a/b.test.ts', 'a/c.test.ts', ['passed'], 'not run'],
])('CI judges a named test that %s', (_, file, ranIn, outcomes, fault) => {
  const assertionResults = [
    { title: 'another test', status: 'passed' },
    ...outcomes.map((status) => ({ title: 'holds on files', status })),
  ]
  const report = { testResults: [{ name: join(root, ranIn), assertionResults }] }
  expect(findUnproven([{ guarantee: 1, file, title: 'holds' }], [report])).toEqual(
    fault ? [`Guarantee 1: "holds" in ${file}: ${fault}`] : [],
  )
})
