import type { BatchedEdit, Refusal } from '@rxstash/sync'
import { PlainTable, type Row } from './plain-table.js'

/** One user on one client, from login to logout. */
export class Session {
  /** The inserts and updates that were accepted, by name, each with the origin of its item. */
  readonly edits = new Map<string, string>()
  /** The origins of the items that the user removed, each with the id that it had. */
  readonly removals = new Map<string, Row['id']>()
  readonly discarded = new Set<string>()
  /** The origin of the project that each new task was put in. */
  readonly parents = new Map<string, string>()
  /** When each state of a row first reached the client. */
  readonly heard = new Map<Row, number>()
  /** The same, for the answers to its own inserts. */
  readonly assigned = new Map<Row, number>()
}

/** Who sent a request, and the time up to which it must take account of what the client had heard. */
export interface Sender {
  session: Session
  knownBy: number
}

const fieldsThatDiffer = (a: Row, b: Row) => Object.keys({ ...a, ...b }).filter((name) => a[name] !== b[name])

/** A plain table that checks each write against what the user did, and what the client could know. */
export class AuditedTable extends PlainTable {
  readonly faults: string[] = []
  /** How often each thing that cannot be promised has happened. */
  readonly excused = { insertedTwice: 0, overwritten: 0, hitNewItem: 0 }
  /** The states of the row that has each id. */
  readonly #histories = new Map<number, Row[]>()
  readonly #reusedIds = new Set<number>()
  readonly #applied = new Set<string>()
  readonly #removed = new Map<Session, Set<string>>()
  readonly #inserted = new Map<string, Row[]>()

  constructor(readonly parents?: PlainTable) {
    super()
  }

  apply(edit: BatchedEdit<Row>, sender: Sender) {
    if (edit.type === 'insert') return this.#insert(edit.item!, sender)
    return edit.type === 'update' ? this.#update(edit.item!, sender) : this.#remove(edit, sender)
  }

  /** The edits of a session that are neither on the server, nor refused, nor discarded. */
  lost(session: Session, refused: readonly Refusal<Row>[], mayDropBeforeRemoval: boolean) {
    const reported = refused.flatMap(({ edit, error }) => (error.message ? namesIn(edit) : []))
    const hasEnded = (name: string) => session.discarded.has(name) || reported.includes(name)
    const edits = [...session.edits].filter(
      ([name, origin]) =>
        !this.#applied.has(name) &&
        !hasEnded(name) &&
        !(mayDropBeforeRemoval && session.removals.has(origin)),
    )
    const removals = [...session.removals].filter(
      ([origin, id]) =>
        !this.#removed.get(session)?.has(origin) &&
        this.rows.get(Number(id))?.origin === origin &&
        !hasEnded(`the removal of ${origin}`),
    )
    return [
      ...edits.map(([name]) => `lost: ${name}`),
      ...removals.map(([origin]) => `lost: the removal of ${origin}`),
    ]
  }

  #insert(item: Row, { session }: Sender) {
    if (!session.edits.has(item.origin)) this.faults.push(`sent as another user: ${item.origin}`)
    const parent = item.projectId === undefined ? undefined : this.parents?.rows.get(Number(item.projectId))
    if (parent?.origin !== session.parents.get(item.origin)) this.faults.push(`wrong parent: ${item.origin}`)
    const row = this.insert(item)
    const earlier = this.#inserted.get(row.origin) ?? []
    if (earlier.some((each) => session.assigned.has(each))) this.faults.push(`applied twice: ${row.origin}`)
    else if (earlier.length > 0) this.excused.insertedTwice++
    this.#inserted.set(row.origin, [...earlier, row])
    if (this.#histories.has(Number(row.id))) this.#reusedIds.add(Number(row.id))
    this.#histories.set(Number(row.id), [row])
    for (const name of [row.origin, ...Object.keys(row)]) this.#applied.add(name)
    return row
  }

  #update(item: Row, sender: Sender) {
    const { session, knownBy } = sender
    const before = this.get(item.id)
    const row = this.replace(item)
    const history = this.#histories.get(Number(row.id))!
    const lastRead = history.findLastIndex((state) => session.heard.get(state)! < knownBy)
    const unread = history.slice(Math.max(lastRead, 0))
    const changed = fieldsThatDiffer(before, row)
    const own = changed.filter((name) => name in row && session.edits.has(name))
    const isMisdirected =
      item.origin !== row.origin || own.some((name) => session.edits.get(name) !== row.origin)
    const isNew = (name: string) => own.includes(name) && !this.#applied.has(name)

    if (isMisdirected && this.#mayMistake(row.id, sender)) this.excused.hitNewItem++
    else if (item.origin !== row.origin && lastRead >= 0) this.faults.push(`hit another item: ${row.origin}`)
    else if (own.some((name) => isNew(name) && session.edits.get(name) !== row.origin))
      this.faults.push(`hit another item: ${row.origin}`)
    else
      for (const name of changed.filter((each) => !own.includes(each))) {
        if (session.discarded.has(name) && !(name in row)) continue
        // A whole row takes back what was changed since the client last read it.
        if (unread.some((state) => state[name] === row[name])) this.excused.overwritten++
        else if (lastRead < 0 && this.#mayMistake(row.id, sender)) this.excused.hitNewItem++
        else this.faults.push(`changed untouched: ${name} of ${row.origin}`)
      }
    history.push(row)
    for (const name of Object.keys(row)) this.#applied.add(name)
    return row
  }

  #remove({ id }: BatchedEdit<Row>, sender: Sender) {
    const { session } = sender
    const { origin } = this.get(id)
    if (session.removals.has(origin))
      this.#removed.set(session, new Set(this.#removed.get(session)).add(origin))
    else if (session.removals.size > 0 && this.#mayMistake(id, sender)) this.excused.hitNewItem++
    else this.faults.push(`removed unasked: ${origin}`)
    this.remove(id)
    return undefined
  }

  /** Only the answer to its own insert tells a client that an id has passed to a new item. */
  #mayMistake(id: Row['id'], { session, knownBy }: Sender) {
    const [inserted] = this.#histories.get(Number(id))!
    return this.#reusedIds.has(Number(id)) && !(session.assigned.get(inserted!)! < knownBy)
  }
}

/** The names of the edits that a queued edit carries. */
export function namesIn({ type, item }: { type: string; item?: Row }) {
  return item ? [...(type === 'insert' ? [item.origin] : []), ...Object.keys(item)] : []
}
