import { memoryStore } from '@rxstash/core'
import { describe, expect, it } from 'vitest'
import { openCache } from '../../../test/support/stores.js'
import { plainTable } from './plain-table.js'
import { collection, local, newGroup, status, task } from './support.js'

function setUp(options = {}) {
  const store = memoryStore()
  const tables = { projects: plainTable(task(40)), tasks: plainTable() }
  function open() {
    const { cache } = openCache({ ...store })
    const projects = collection(cache.group('p'), { remote: tables.projects.remote, ...options })
    const references = { projectId: projects, seeAlso: projects }
    return {
      projects,
      tasks: collection(cache.group('t'), { remote: tables.tasks.remote, references, ...options }),
    }
  }
  return { tables, open, children: () => [...tables.tasks.rows.values()] }
}

const child = { ...task('t'), projectId: 'p', seeAlso: [40, 'p'] }
const adopted = { projectId: 41, seeAlso: [40, 41] }

describe.each([1, 8])('a child, with concurrency %i', (concurrency) => {
  async function queued() {
    const all = setUp({ concurrency })
    all.tables.projects.online = false
    const { projects, tasks } = all.open()
    await Promise.all([
      projects.insert(task('p')),
      tasks.insert(child),
      tasks.update({ ...child, title: 'b' }),
    ])
    await expect(tasks.flush()).rejects.toThrow('fetch failed')
    expect(all.children()).toEqual([])
    all.tables.projects.online = true
    return { ...all, projects, tasks }
  }

  it("takes its parent's final id after a restart", async () => {
    const { projects, tasks, open, children } = await queued()
    await Promise.all([projects.close(), tasks.close()])
    const later = open()
    await later.tasks.flush()
    expect(children()).toMatchObject([{ ...adopted, title: 'b' }])
    expect(await local(later.tasks)).toEqual(children())
  })

  it('goes by itself once its parent is accepted', async () => {
    const { projects, children } = await queued()
    await projects.flush()
    await expect.poll(children).toMatchObject([{ ...adopted, title: 'b' }])
  })

  it("is refused with its parent's reason, even once that has been dismissed", async () => {
    const { tables, projects, tasks, open, children } = await queued()
    await tasks.close()
    tables.projects.refuses = () => 422
    await projects.flush()
    await projects.dismiss((await status(projects)).refused[0])
    await projects.pull()
    const later = open().tasks
    await later.flush()
    expect((await status(later)).refused).toMatchObject(
      Array(2).fill({ error: { status: 422, message: 'No.' } }),
    )
    expect(children()).toEqual([])
  })

  it('is refused when its parent is discarded', async () => {
    const { projects, tasks } = await queued()
    await projects.discard((await status(projects)).pending[0])
    await expect.poll(async () => (await status(tasks)).refused).toHaveLength(2)
  })

  it('may have its parent in the same collection, and two that name each other hold up nobody', async () => {
    const table = plainTable()
    const nodes = collection(newGroup(), {
      remote: table.remote,
      concurrency,
      references: { parentId: () => nodes },
    })
    const node = (id, parentId) => ({ type: 'insert', item: { ...task(id, id), parentId } })
    await nodes.batch([
      node('leaf', 'root'),
      node('root'),
      node('x', 'y'),
      node('y', 'x'),
      node('self', 'self'),
    ])
    await nodes.flush()
    const byTitle = Object.fromEntries([...table.rows.values()].map((row) => [row.title, row]))
    expect([byTitle.leaf.parentId, table.rows.size]).toEqual([byTitle.root.id, 5])
  })
})

it.each([undefined, 422])("under 'rollback', follows a parent that is answered with %s", async (code) => {
  const { tables, open, children } = setUp({ offline: 'rollback' })
  tables.projects.refuses = () => code
  const { projects, tasks } = open()
  const [, outcome] = await Promise.allSettled([projects.insert(task('p')), tasks.insert(child)])
  expect(outcome).toMatchObject(
    code ? { reason: { code: 'PARENT_REFUSED', status: 422 } } : { value: adopted },
  )
  expect(children()).toHaveLength(code ? 0 : 1)
})

it('refuses a reference to anything but a collection', () => {
  expect(() => collection(newGroup(), { references: { projectId: 'projects' } })).toThrow(
    'references.projectId must be',
  )
})
