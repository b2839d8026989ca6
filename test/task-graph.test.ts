// A task that uses a package without depending on it would be replayed from the cache after that package broke.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readWorkspaces, root } from '../scripts/workspaces.js'
import { runTasks } from '../tools/tasks/turbo.js'

const workspaces = readWorkspaces()
const { tasks } = JSON.parse(
  runTasks(['test', 'test:root', 'docs', 'docs:site', '--dry=json'], { maxBuffer: 2 ** 26 }).stdout,
)
const dependenciesOf = (id: string) => tasks.find(({ taskId }) => taskId === id).dependencies
const needsOf = ({ manifest }) => Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })

/** The packages that the files in a folder import, or reach by a path. */
function packagesUsedIn(folder: string) {
  const text = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter(
      (entry) => entry.isFile() && /\.[cm]?[jt]s$/.test(entry.name) && !entry.parentPath.includes('.guides'),
    )
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8'))
    .join('\n')
    .replace(/^\s*(\/\/|\/?\*).*/gm, '')
  const isUsed = ({ folder }) =>
    new RegExp(
      `(from |import\\(?)\\s*['"]@rxstash/${folder}\\b|(\\.\\.|packages)/${folder}/(src|dist|test)`,
    ).test(text)
  return workspaces.filter(isUsed)
}

function withDependencies(used) {
  const names = new Set(used.map(({ manifest }) => manifest.name))
  for (const name of names) {
    const needs = needsOf(workspaces.find(({ manifest }) => manifest.name === name))
    for (const need of needs) if (need.startsWith('@rxstash/')) names.add(need)
  }
  return [...names]
}

test.each(workspaces)('the tasks of $folder depend on every package that it uses', (workspace) => {
  const { directory, manifest } = workspace
  const imported = packagesUsedIn(join(directory, 'src')).map((it) => it.manifest.name)
  expect([manifest.name, ...needsOf(workspace)]).toEqual(expect.arrayContaining(imported))

  const tested = [join(directory, 'test'), join(root, 'test/support')].flatMap(packagesUsedIn)
  const builds = withDependencies([workspace, ...tested]).map((name) => `${name}#build`)
  expect(dependenciesOf(`${manifest.name}#test`)).toEqual(expect.arrayContaining(builds))
})

test('the tests at the top and the site depend on every package', () => {
  const ids = (list, task: string) =>
    expect.arrayContaining(list.map(({ manifest }) => `${manifest.name}#${task}`))
  expect(dependenciesOf('//#test:root')).toEqual(ids(workspaces, 'build'))
  expect(dependenciesOf('//#docs:site')).toEqual(
    ids(
      workspaces.filter(({ entries }) => entries.length > 0),
      'docs',
    ),
  )
})

test.each(workspaces)(
  '$folder has every task, since turbo passes over a missing script',
  ({ folder, manifest }) => {
    expect(Object.keys(manifest.scripts)).toEqual(
      expect.arrayContaining(['build', 'test', 'lint', 'typecheck']),
    )
    expect(manifest.scripts.test).toContain(` packages/${folder}/ --outputFile packages/${folder}/`)
  },
)
