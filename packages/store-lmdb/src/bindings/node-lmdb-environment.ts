import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isLmdbError } from '../errors.js'
import { DATA_FILE, LOCK_FILE } from '../files/folder.js'
import { withOpenLock, withCommitLock } from '../files/open-commit-lock.js'
import type { ConditionalBlock, Environment, Snapshot, Write } from './binding.js'
import {
  CONDITION_FAILED,
  type Dbi,
  type Env,
  type NodeLmdb,
  type Operation,
  type Transaction,
} from './node-lmdb-api.js'

/** An LMDB file opened by node-lmdb, which leaves it to its user to grow the map. */
export class NodeLmdbEnvironment implements Environment {
  private readonly env: Env
  private readonly db: Dbi
  private writing = false

  constructor(
    private readonly api: NodeLmdb,
    private readonly folder: string,
    maxReaders: number,
    private readonly spareMapSize: number,
  ) {
    // node-lmdb would make them readable by everyone.
    for (const name of [LOCK_FILE, DATA_FILE]) createPrivately(join(folder, name))
    this.env = new api.Env()
    withOpenLock(folder, () => {
      this.env.open({ path: folder, maxReaders, mapSize: spareMapSize })
    })
    try {
      this.db = this.growIfResized(() => this.env.openDbi({ name: null, create: false, keyIsBuffer: true }))
    } catch (error) {
      this.env.close()
      throw error
    }
  }

  read<T>(query: (snapshot: Snapshot) => T): T {
    // node-lmdb cannot free a dead process's reader slot, so none is kept between reads.
    const transaction = this.growIfResized(() => this.env.beginTxn({ readOnly: true }))
    try {
      return query({
        get: (row) => transaction.getBinary(this.db, Buffer.from(row)) ?? undefined,
        rows: (prefix, from, limit) => this.rows(transaction, prefix, from, limit),
      })
    } finally {
      transaction.abort()
    }
  }

  async commit([row, value]: Write, blocks: readonly ConditionalBlock[]): Promise<boolean[]> {
    const operations: Operation[] = []
    const ends = blocks.map((block) => {
      for (const operation of this.operationsOf(block)) operations.push(operation)
      return operations.length
    })
    operations.push({ db: this.db, key: Buffer.from(row), value })
    // The map cannot change during a write, so reads meanwhile need room for what other processes add.
    if (this.env.info().mapSize < this.usedSize() + this.spareMapSize / 2) this.grow()
    for (;;) {
      try {
        const results = await withCommitLock(this.folder, () => this.write(operations))
        return ends.map((end) => results[end - 1] !== CONDITION_FAILED)
      } catch (error) {
        if (!isLmdbError(error, 'MDB_MAP_FULL') && !isLmdbError(error, 'MDB_MAP_RESIZED')) throw error
        this.grow()
      }
    }
  }

  close(): Promise<void> {
    this.db.close()
    this.env.close()
    return Promise.resolve()
  }

  /** Each operation checks the guard for itself, so the guard changes last. */
  private operationsOf({ guard, stamp, writes }: ConditionalBlock): Operation[] {
    const ifKey = Buffer.from(guard[0])
    const ifValue = stamp === undefined ? null : Buffer.allocUnsafe(8)
    ifValue?.writeDoubleLE(stamp ?? 0)
    return [...writes, guard].map(([row, value]) => ({
      db: this.db,
      key: Buffer.from(row),
      value,
      ifKey,
      ifValue,
    }))
  }

  private write(operations: Operation[]): Promise<number[]> {
    return new Promise((resolve, reject) => {
      this.env.batchWrite(operations, (error, results) => {
        this.writing = false
        if (error) reject(error)
        else resolve(results)
      })
      this.writing = true
    })
  }

  private rows(transaction: Transaction, prefix: string, from: string, limit: number): string[] {
    const cursor = new this.api.Cursor(transaction, this.db)
    try {
      const rows: string[] = []
      for (
        let key = cursor.goToRange(Buffer.from(from));
        key && rows.length < limit;
        key = cursor.goToNext()
      ) {
        const row = key.toString()
        if (!row.startsWith(prefix)) break
        rows.push(row)
      }
      return rows
    } finally {
      cursor.close()
    }
  }

  /** Begins a transaction, on a larger map if another process has outgrown this one. */
  private growIfResized<T>(begin: () => T): T {
    for (;;) {
      try {
        return begin()
      } catch (error) {
        if (this.writing || !isLmdbError(error, 'MDB_MAP_RESIZED')) throw error
        this.grow()
      }
    }
  }

  private grow(): void {
    this.env.resize(Math.max(2 * this.env.info().mapSize, this.usedSize() + this.spareMapSize))
  }

  private usedSize(): number {
    return (this.env.info().lastPageNumber + 1) * this.env.stat().pageSize
  }
}

/** Never opens an existing file: closing a lock file would drop this process's locks on it. */
function createPrivately(path: string): void {
  try {
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  }
}
