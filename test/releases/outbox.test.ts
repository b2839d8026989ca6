import { mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { removeSync } from 'fs-extra/esm'
import { expect, it, onTestFinished } from 'vitest'
import { succeed } from '../run.js'
import { type Build, current, describeReleases, useRelease } from './builds.js'

const row = (id, fields = {}) => ({ id, title: 'a', ...fields })

/** Has `first` queue edits offline and `second` send them. Checks what any build must do, and gives the tasks. */
async function handOver(first: Build, second: Build, drain: string) {
  const directory = mkdtempSync(join(tmpdir(), 'rxstash-'))
  onTestFinished(() => removeSync(directory))
  async function run(build: Build, step: string, tables: object) {
    const args = [build.locate('test/releases/outbox.js'), step, directory, JSON.stringify(tables)]
    return JSON.parse(await succeed(process.execPath, args))
  }
  const tasks = Object.fromEntries([1, 2, 3, 4].map((id) => [id, row(id)]))
  const filled = await run(first, 'fill', { projects: {}, tasks })
  expect(filled.pending).toHaveLength(6)
  expect(filled.pending.find(({ id }) => id === 1).failures).toBeGreaterThan(0)

  const { tables, local, pending, refused } = await run(second, drain, filled.tables)
  expect([pending, local]).toEqual([[], Object.values(tables.tasks)])
  expect(refused).toMatchObject([4, 2].map((id) => ({ edit: { id }, error: { status: 422 } })))
  expect(tables.projects).toEqual({ 1: row(1, { owner: 'ann' }) })
  return local
}

describeReleases((commit) => {
  const released = useRelease(commit)

  it('leaves an outbox that drains with no field lost, and a child that takes the id of its parent', async () => {
    expect(await handOver(released, current, 'drain with references')).toEqual([
      row(1, { title: 'mine', done: true }),
      row(2),
      row(4),
      row(5, { title: 'b', done: true, projectId: 1, owner: 'ann' }),
    ])
  })

  it('drains an outbox of the current build', async () => {
    expect(await handOver(current, released, 'drain')).toMatchObject([
      row(1, { title: 'mine' }),
      row(2),
      row(4),
      row(5, { title: 'b', done: true }),
    ])
  })
})
