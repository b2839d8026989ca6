import { failure } from './support.js'

/** A REST table that assigns the highest id + 1, adds a field, replaces rows and ignores idempotency keys. */
export function plainTable(...initial) {
  const rows = new Map(initial.map((row) => [row.id, row]))
  const table = { rows, writes: [], online: true, refuses: () => undefined, remote: undefined }
  const call =
    (work) =>
    async (...parameters) => {
      if (!table.online) throw new TypeError('fetch failed')
      return structuredClone(work(...parameters))
    }
  function put(row, context) {
    if (table.refuses(row)) throw failure(table.refuses(row))
    table.writes.push({ row, ...context })
    rows.set(row.id, row)
    return row
  }
  table.remote = {
    getAll: call(() => [...rows.values()]),
    getOne: call((id) => rows.get(id)),
    insert: call((row, context) =>
      put({ ...row, id: Math.max(0, ...rows.keys()) + 1, owner: 'ann' }, context),
    ),
    update: call(put),
    remove: call((id) => rows.delete(id)),
  }
  return table
}
