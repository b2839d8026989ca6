import { isDeepStrictEqual } from 'node:util'
import { jsonConverter } from '@rxstash/converter-json'
import { createCache, memoryStore } from '@rxstash/core'
import { type Conflict, type SyncedCollection, syncedCollection, type SyncOptions } from '@rxstash/sync'
import { firstValueFrom, timer } from 'rxjs'
import { vi } from 'vitest'
import { AuditedTable, namesIn, Session } from './plain-audit.js'
import { isNetworkError, type Link, plainRemote } from './plain-remote.js'
import { invalid, type Row } from './plain-table.js'
import { seededRandom } from './seeded-random.js'

export interface PlainScenario {
  seed: number
  resolves?: boolean
  coalesce?: boolean
  concurrency?: number
  batches?: boolean
  references?: boolean
  /** Spoils a client, to show that the audit notices. */
  sabotage?: (options: SyncOptions<Row>) => SyncOptions<Row>
  keepsOutboxAtLogout?: boolean
}

const steps = 100

const local = (items: SyncedCollection<Row>) => firstValueFrom(items.observeAll())
const status = (items: SyncedCollection<Row>) => firstValueFrom(items.observeStatus())

function startClient(name: string, tasks: AuditedTable, projects: AuditedTable, scenario: PlainScenario) {
  const { seed, coalesce, concurrency, batches = false, sabotage = (options) => options } = scenario
  const store = memoryStore()
  const random = seededRandom(`network/${name}/${seed}`)
  const link: Link = { session: new Session(), online: true, lossRate: 0.15, random }

  /** Keeps the user's new fields. Giving up the edit of a removed item is the user's own choice. */
  function resolveConflict({ base, local, remote }: Conflict<Row>) {
    if (!local) return undefined
    const added = Object.entries(local).filter(([field]) => !base || !(field in base))
    if (remote) return { ...remote, ...Object.fromEntries(added) }
    for (const [field] of added) link.session.discarded.add(field)
    return undefined
  }

  function open() {
    const cache = createCache({ store: { ...store }, converter: jsonConverter() })
    const options = (table: AuditedTable): SyncOptions<Row> => ({
      id: (row) => row.id,
      offline: 'queue',
      remote: plainRemote(table, link, batches),
      retry: { delay: 40, maxDelay: 400 },
      coalesce,
      concurrency,
      ...(scenario.resolves && { resolveConflict }),
    })
    const parents = syncedCollection(cache.group('projects'), options(projects))
    const references = scenario.references ? { projectId: parents } : undefined
    const children = syncedCollection(cache.group('tasks'), sabotage({ ...options(tasks), references }))
    return { cache, projects: parents, tasks: children }
  }

  const client = {
    name,
    link,
    ...open(),
    async close() {
      await Promise.all([client.tasks.close(), client.projects.close()])
      await client.cache.close()
    },
    async restart() {
      await client.close()
      Object.assign(client, open())
      // The first use resumes sending, which may outdate a copy between its reading and its `update(item)`.
      await local(client.tasks)
    },
    async logOut() {
      if (!scenario.keepsOutboxAtLogout)
        await Promise.all(['tasks', 'projects'].map((group) => client.cache.group(group).evictAll()))
      link.session = new Session()
    },
  }
  return client
}

async function run(scenario: PlainScenario) {
  const random = seededRandom(`actions/${scenario.seed}`)
  const pick = <T>(choices: readonly T[]) => choices[Math.floor(random() * choices.length)]
  const projectTable = new AuditedTable()
  const table = new AuditedTable(projectTable)
  const clients = ['a', 'b'].map((name) => startClient(name, table, projectTable, scenario))
  const faults: string[] = []
  const start = (work: Promise<unknown>) =>
    void work.catch((error) => {
      if (!isNetworkError(error) && !['CLOSED', 'EVICTED'].includes(error.code))
        faults.push(`failed: ${error}`)
    })

  async function act(client: (typeof clients)[number], name: string) {
    const { tasks, projects, link } = client
    const { session } = link
    // The newest items are the ones whose inserts are under way, and whose ids are given out again.
    const task = pick((await local(tasks)).slice(-4))
    const value = random() < 0.08 ? invalid : true
    const draft = { id: `draft-${name}`, origin: name, value }

    async function insert() {
      if (scenario.references && random() < 0.5)
        await projects.insert({ id: `draft-p${name}`, origin: note(`p${name}`), value })
      const project = pick((await local(projects)).slice(-2))
      if (project) session.parents.set(name, project.origin)
      note(name)
      await tasks.insert({ ...draft, ...(project && { projectId: project.id, value: true }) })
    }
    function note(edit: string, origin = edit) {
      session.edits.set(edit, origin)
      return edit
    }
    async function discard() {
      const { pending } = await status(tasks)
      const edit = pick(pending)
      if (!edit) return
      // The edits behind an insert go with it.
      const gone = edit.type === 'insert' ? pending.filter(({ id }) => id === edit.id) : [edit]
      for (const each of gone.flatMap(namesIn)) session.discarded.add(each)
      for (const [origin, id] of session.removals)
        if (edit.type === 'remove' && id === edit.id) session.discarded.add(`the removal of ${origin}`)
      await tasks.discard(edit)
    }

    const roll = random() * 100
    if (roll < 17 || (!task && roll < 62)) await insert()
    else if (roll < 35) await tasks.update({ ...task!, [note(name, task!.origin)]: value })
    else if (roll < 52) await tasks.update(task!.id, (row) => ({ ...row, [note(name, row.origin)]: value }))
    else if (roll < 62) await (session.removals.set(task!.origin, task!.id), tasks.remove(task!.id))
    else if (roll < 78) start(Promise.all([tasks.pull(), projects.pull()]))
    else if (roll < 83) start(tasks.flush())
    else if (roll < 92) link.online = random() < 0.65
    else if (roll < 94) await discard()
    else if (roll < 98.5) await client.restart()
    else await client.logOut()
  }

  for (let step = 0; step < steps; step++) {
    const client = pick(clients)!
    await act(client, `${client.name}${step}`)
    await firstValueFrom(timer(1 + Math.floor(random() * 40)))
  }

  for (const { link } of clients) Object.assign(link, { online: true, lossRate: 0 })
  for (const { tasks, projects } of clients) await Promise.all([projects.flush(), tasks.flush()])
  for (const { name, link, tasks, projects, close } of clients) {
    await tasks.pull()
    const statuses = [await status(tasks), await status(projects)]
    const refused = statuses.flatMap((each) => each.refused)
    const lost = [table, projectTable].map((each) => each.lost(link.session, refused, !!scenario.coalesce))
    faults.push(...lost[0]!.filter((fault) => fault.includes('removal') || lost[1]!.includes(fault)))
    const rows = [...table.rows.values()].sort((a, b) => Number(a.id) - Number(b.id))
    if (!isDeepStrictEqual(await local(tasks), rows)) faults.push(`differs from the server: ${name}`)
    if (statuses.some(({ pending }) => pending.length > 0)) faults.push(`still has unsent edits: ${name}`)
    await close()
  }
  return { faults: [...faults, ...table.faults, ...projectTable.faults], excused: table.excused }
}

/** Lets two clients edit a plain table over a bad network, and audits the result. The seed fixes all, time included. */
export async function simulatePlain(scenario: PlainScenario) {
  vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) })
  const jitter = vi.spyOn(Math, 'random').mockImplementation(seededRandom(`jitter/${scenario.seed}`))
  try {
    let isDone = false
    const result = run(scenario).finally(() => (isDone = true))
    result.catch(() => undefined)
    for (let elapsed = 0; !isDone; elapsed += 100) {
      if (elapsed > 120_000) throw new Error('The simulation hangs.')
      await vi.advanceTimersByTimeAsync(100)
    }
    return await result
  } finally {
    jitter.mockRestore()
    vi.useRealTimers()
  }
}
