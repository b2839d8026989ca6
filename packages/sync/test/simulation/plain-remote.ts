import type { BatchedEdit, Remote } from '@rxstash/sync'
import { defer, map, type Observable, switchMap, timer } from 'rxjs'
import type { AuditedTable, Sender, Session } from './plain-audit.js'
import type { Row } from './plain-table.js'

/** A client's way to the server. Whoever is logged in when a request leaves is its sender. */
export interface Link {
  session: Session
  online: boolean
  lossRate: number
  random: () => number
}

/** The longest that an edit waits for its batch, after it was made ready. */
const GATHER_MS = 200

const networkError = (code: string) => Object.assign(new Error('The network failed.'), { code })

export const isNetworkError = (error: unknown) => (error as Error).message === 'The network failed.'

/** The table's API, over a link that delays and loses requests and answers. */
export function plainRemote(table: AuditedTable, link: Link, batches: boolean): Remote<Row> {
  const travel = () => timer(1 + Math.floor(link.random() ** 3 * 60))
  const checkArrival = () => {
    if (link.random() < link.lossRate)
      throw networkError(link.random() < 0.5 ? 'ECONNRESET' : 'NETWORK_FAILED')
  }

  /** `serve` runs on the server, and gives a function that runs when its answer arrives. */
  function call<R>(serve: (sender: Sender) => () => R): Observable<R> {
    return defer(() => {
      if (!link.online) throw networkError('ECONNREFUSED')
      const sender = { session: link.session, knownBy: Date.now() - (batches ? GATHER_MS : 0) }
      return travel().pipe(
        switchMap(() => {
          checkArrival()
          const answer = serve(sender)
          return travel().pipe(map(() => (checkArrival(), answer())))
        }),
      )
    })
  }

  function hear(times: Map<Row, number>, row: Row) {
    if (!times.has(row)) times.set(row, Date.now())
    return { ...row }
  }

  /** An answer that crossed the answer to a write of its row may be the older one, so the client need not heed it. */
  const writtenAt = new Map<Row['id'], number>()
  const read = ({ session, knownBy }: Sender, row: Row) =>
    writtenAt.get(row.id)! > knownBy + (batches ? GATHER_MS : 0) ? { ...row } : hear(session.heard, row)

  function write(edit: BatchedEdit<Row>, sender: Sender): () => { item?: Row; error?: unknown } {
    try {
      const row = table.apply(edit, sender)
      return () => {
        if (row && edit.type === 'insert') hear(sender.session.assigned, row)
        const item = row && read(sender, row)
        if (row) writtenAt.set(row.id, Date.now())
        return { item }
      }
    } catch (error) {
      return () => ({ error })
    }
  }

  const send = (edit: BatchedEdit<Row>) =>
    call((sender) => write(edit, sender)).pipe(
      map(({ item, error }) => {
        if (error) throw error
        return item
      }),
    )

  return {
    getAll: () =>
      call((sender) => {
        const rows = [...table.rows.values()]
        return () => rows.map((row) => read(sender, row))
      }),
    getOne: (id) =>
      call((sender) => {
        const row = table.rows.get(Number(id))
        return () => row && read(sender, row)
      }),
    insert: (item, context) => send({ ...context, type: 'insert', id: item.id, item }),
    update: (item, context) => send({ ...context, type: 'update', id: item.id, item }),
    remove: (id, context) => send({ ...context, type: 'remove', id }),
    ...(batches && {
      batch: (edits) =>
        call((sender) => {
          const answers = edits.map((edit) => write(edit, sender))
          return () => answers.map((answer) => answer())
        }),
    }),
  }
}
