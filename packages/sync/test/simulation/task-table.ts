import { isDeepStrictEqual } from 'node:util'

export interface Task {
  id: string
  version: number
  title: string
  /** Each edit adds a mark of its own, so a lost or doubled edit shows here. */
  marks: string[]
}

export interface Answer {
  status: number
  body?: unknown
}

/** The server refuses a task with this title. */
export const refusedTitle = 'refuse me'

/** What the task server knows: versioned rows, tombstones, and the answer to each idempotency key. */
export class TaskTable {
  /** Every task that was ever inserted, as it last stood. A removed one is a tombstone. */
  readonly rows = new Map<string, { task: Task; removed: boolean; changedAt: number }>()
  /** Keys that came again with another request, which a client must never do. */
  readonly misusedKeys: string[] = []
  readonly counts = { replays: 0, conflicts: 0, refusals: 0 }
  readonly #answers = new Map<string, { request: unknown; answer: Answer }>()
  #clock = 0

  constructor(readonly pageSize = 3) {}

  all() {
    return [...this.rows.values()].filter(({ removed }) => !removed).map(({ task }) => task)
  }

  get(id: string): Answer {
    const task = this.#find(id)
    return task ? { status: 200, body: task } : { status: 404 }
  }

  changesSince(cursor: number): Answer {
    const later = [...this.rows.values()]
      .filter(({ changedAt }) => changedAt > cursor)
      .sort((a, b) => a.changedAt - b.changedAt)
    const page = later.slice(0, this.pageSize)
    const body = {
      changed: page.filter(({ removed }) => !removed).map(({ task }) => task),
      removed: page.filter(({ removed }) => removed).map(({ task }) => task.id),
      cursor: page.at(-1)?.changedAt ?? cursor,
      more: later.length > page.length,
    }
    return { status: 200, body }
  }

  /** Runs a write once per key, and repeats its first answer, a failure included. */
  once(key: string, request: unknown, write: () => Answer): Answer {
    const earlier = this.#answers.get(key)
    if (earlier) {
      this.counts.replays++
      if (!isDeepStrictEqual(earlier.request, request)) this.misusedKeys.push(key)
      return earlier.answer
    }
    const answer = write()
    this.#answers.set(key, { request, answer })
    return answer
  }

  insert(task: Task): Answer {
    return this.#save({ ...task, id: `task-${this.rows.size + 1}`, version: 1 })
  }

  update(id: string, task: Task): Answer {
    const current = this.#find(id)
    if (!current) return { status: 404 }
    if (task.version === current.version) return this.#save({ ...task, id, version: task.version + 1 })
    this.counts.conflicts++
    return { status: 409, body: current }
  }

  remove(id: string): Answer {
    const task = this.#find(id)
    if (!task) return { status: 404 }
    this.rows.set(id, { task, removed: true, changedAt: ++this.#clock })
    return { status: 204 }
  }

  #find(id: string) {
    const row = this.rows.get(id)
    return row?.removed ? undefined : row?.task
  }

  #save(task: Task): Answer {
    if (task.title === refusedTitle) {
      this.counts.refusals++
      return { status: 422 }
    }
    this.rows.set(task.id, { task, removed: false, changedAt: ++this.#clock })
    return { status: 200, body: task }
  }
}
