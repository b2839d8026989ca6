import { deepStrictEqual } from 'node:assert'
import type { Cache } from '@rxstash/core'
import { type Remote, syncedCollection, type SyncedCollection } from '@rxstash/sync'
import { firstValueFrom, of, timer, map } from 'rxjs'

/** An item of about 100 bytes. */
export interface Task {
  id: number
  title: string
  done: boolean
}

const pageSize = 1000

/** Tasks whose ids are their indexes. */
export function makeTasks(count: number): Task[] {
  return Array.from({ length: count }, (_, id) => ({ id, title: `Task ${id} `.padEnd(80, '.'), done: false }))
}

/** A remote in this process, so that no time goes to HTTP. It pages through `tasks` and accepts any update. */
export function remoteOf(tasks: Task[], latencyMs = 0): Remote<Task> {
  return {
    changesSince(cursor) {
      const start = Number(cursor ?? 0)
      const end = Math.min(start + pageSize, tasks.length)
      const page = { changed: tasks.slice(start, end), cursor: String(end), more: end < tasks.length }
      return latencyMs > 0 ? timer(latencyMs).pipe(map(() => page)) : of(page)
    },
    update: (task) => of((tasks[task.id] = task)),
  }
}

/** A queueing collection. */
export function openTasks(cache: Cache, name: string, remote: Remote<Task>): SyncedCollection<Task> {
  return syncedCollection<Task>(cache.group(name), { id: (task) => task.id, offline: 'queue', remote })
}

/** Checks, through a new collection that has no server, that the cache holds exactly these tasks. */
export async function expectStored(cache: Cache, name: string, expected: Task[]): Promise<void> {
  const reader = openTasks(cache, name, {})
  deepStrictEqual(await firstValueFrom(reader.observeAll()), expected)
  await reader.close()
}
