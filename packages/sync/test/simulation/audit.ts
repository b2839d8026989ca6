import { isDeepStrictEqual } from 'node:util'
import type { SyncStatus } from '@rxstash/sync'
import { refusedTitle, type Task, type TaskTable } from './task-table.js'

/** What the users did, and were told had been queued. */
export interface Journal {
  /** Each task as an insert or update left it. Its first mark names the task, and its last the edit. */
  writes: Task[]
  /** The first marks of the tasks that were removed. */
  removals: Set<string>
}

export interface ClientState {
  name: string
  tasks: Task[]
  status: SyncStatus<Task>
}

const byId = (tasks: Task[]) => new Map(tasks.map((task) => [task.id, task]))

/** Says what is wrong with the end of a run, from what users and the server can see. */
export function audit({ writes, removals }: Journal, table: TaskTable, clients: ClientState[]) {
  const faults = table.misusedKeys.map((key) => `key reused for another request: ${key}`)
  const rows = [...table.rows.values()]
  const applied = rows.flatMap(({ task }) => task.marks)
  const reported = clients.flatMap(({ status }) => status.refused.map(({ edit }) => edit.item?.marks.at(-1)))

  for (const { title, marks } of writes) {
    const mark = marks.at(-1)!
    const times = applied.filter((other) => other === mark).length
    const refusedFairly = title === refusedTitle && reported.includes(mark)
    if (times > 1) faults.push(`applied twice: ${mark}`)
    if (times === 0 && !refusedFairly && !removals.has(marks[0]!)) faults.push(`lost: ${mark}`)
    if (times > 0 && reported.includes(mark)) faults.push(`applied, yet reported as refused: ${mark}`)
  }
  for (const { task, removed } of rows) {
    if (removed === removals.has(task.marks[0]!)) continue
    faults.push(`${removed ? 'removed unasked' : 'lost: the removal of'} ${task.id}`)
  }
  for (const { name, tasks, status } of clients) {
    const equal = tasks.length === table.all().length && isDeepStrictEqual(byId(tasks), byId(table.all()))
    if (!equal) faults.push(`differs from the server: ${name}`)
    if (status.pending.length > 0) faults.push(`still has unsent edits: ${name}`)
  }
  return faults
}
