import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../scripts/workspaces.js'

const page = readFileSync(join(root, 'docs/guarantees.md'), 'utf8')
const testsIn = (text: string) => text.match(/[\w/.-]+\.ts(?=`)/g) ?? []

test('each of the ten guarantees names tests, and they exist', () => {
  const guarantees = page.split(/^\d+\. /m).slice(1)
  expect(guarantees.filter((text) => testsIn(text).length > 0)).toHaveLength(10)
  expect(testsIn(page).filter((path) => !existsSync(join(root, path)))).toEqual([])
})
