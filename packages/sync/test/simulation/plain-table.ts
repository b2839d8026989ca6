/** An update adds one field, named after it, so each field tells which edit made it. */
export interface Row {
  id: string | number
  /** The name of the insert that made it. */
  origin: string
  projectId?: string | number
  [field: string]: unknown
}

/** The server refuses a row that has this value in any field. */
export const invalid = 'invalid'

export const failure = (status: number) => Object.assign(new Error(`Status ${status}.`), { status })

/** A table that assigns ids and gives them out again, adds a field, replaces rows, and knows no idempotency keys. */
export class PlainTable {
  readonly rows = new Map<number, Row>()
  #inserts = 0

  get(id: Row['id']) {
    const row = this.rows.get(Number(id))
    if (!row) throw failure(404)
    return row
  }

  insert(row: Row) {
    return this.#save({ ...row, id: Math.max(0, ...this.rows.keys()) + 1, serial: ++this.#inserts })
  }

  replace(row: Row) {
    const { id, origin } = this.get(row.id)
    return this.#save({ ...row, id, origin })
  }

  remove(id: Row['id']) {
    this.rows.delete(Number(this.get(id).id))
  }

  #save(row: Row) {
    if (Object.values(row).includes(invalid)) throw failure(422)
    this.rows.set(Number(row.id), row)
    return row
  }
}
