/** The rows of a database at one moment. */
export interface Snapshot {
  /** A copy of a row's value. */
  get(row: string): Buffer | undefined
  /** The names of up to `limit` rows that start with `prefix` and are not before `from`, in byte order. */
  rows(prefix: string, from: string, limit: number): string[]
}

/** Gives a row a value or, without one, removes it. */
export type Write = readonly [row: string, value?: Buffer]

/**
 * Writes that happen together, or not at all if the guard row has changed since they were planned. LMDB's
 * writing thread checks that, so it never holds the lock while it waits for JavaScript.
 */
export interface ConditionalBlock {
  /** What becomes of the guard row. A value starts with a new stamp. */
  readonly guard: Write
  /** The stamp that the guard row must start with, as a little-endian double, or `undefined` if it must be absent. */
  readonly stamp: number | undefined
  /** The other rows. */
  readonly writes: readonly Write[]
}

/** An open LMDB file. */
export interface Environment {
  /** Runs `query` on everything that any process has committed. */
  read<T>(query: (snapshot: Snapshot) => T): T
  /**
   * Does the blocks and then `always` in one flushed transaction off the main thread, and says which blocks
   * happened. The caller waits for one commit before it starts another or closes.
   */
  commit(always: Write, blocks: readonly ConditionalBlock[]): Promise<boolean[]>
  close(): Promise<void>
}

/** A package that wraps LMDB. */
export interface Binding {
  readonly name: 'lmdb' | 'node-lmdb'
  /** Opens the files in an existing folder, and makes them if need be. */
  open(folder: string, maxReaders: number): Environment
}

/** Address space to map beyond what is in use. It is free, except on Windows, where the file grows to match. */
export const SPARE_MAP_SIZE: number = process.platform === 'win32' ? 2 ** 26 : 2 ** 30
