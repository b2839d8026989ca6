// The part of node-lmdb that is used. Its own types are missing wherever it does not compile.

export interface NodeLmdb {
  readonly Env: new () => Env
  readonly Cursor: new (transaction: Transaction, database: Dbi) => Cursor
}

export interface Env {
  open(options: { path: string; maxReaders: number; mapSize: number }): void
  openDbi(options: { name: null; create: false; keyIsBuffer: true }): Dbi
  beginTxn(options: { readOnly: true }): Transaction
  batchWrite(operations: Operation[], done: (error: Error | null, results: number[]) => void): void
  info(): { mapSize: number; lastPageNumber: number }
  stat(): { pageSize: number }
  resize(mapSize: number): void
  close(): void
}

export interface Dbi {
  close(): void
}

export interface Transaction {
  getBinary(database: Dbi, key: Buffer): Buffer | null
  abort(): void
}

export interface Cursor {
  goToRange(key: Buffer): Buffer | null
  goToNext(): Buffer | null
  close(): void
}

/** Happens if the value of `ifKey` starts with `ifValue` or, when that is `null`, is absent. */
export interface Operation {
  readonly db: Dbi
  readonly key: Buffer
  readonly value: Buffer | undefined
  readonly ifKey?: Buffer
  readonly ifValue?: Buffer | null
}

/** The result of an operation whose condition did not hold. */
export const CONDITION_FAILED = 1
