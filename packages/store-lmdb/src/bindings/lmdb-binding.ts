import type { RootDatabaseOptionsWithPath } from 'lmdb'
import { betweenOpens } from '../files/turns.js'
import type { Binding, Block, Environment, Snapshot, Write } from './binding.js'
import { openRoot } from './lmdb-open.js'

/** No UTF-8 text holds this byte, so it sorts after every row with a given prefix. */
const PAST_ALL_TEXT = Buffer.of(0xff)
/** Puts rows' names straight into lmdb's buffers. If one reaches a buffer's end, lmdb starts over in a new one. */
const ROW_NAMES = {
  writeKey: (row: string | Buffer, target: Buffer, start: number): number =>
    start + (typeof row === 'string' ? target.write(row, start) : row.copy(target, start)),
  readKey: (source: Buffer, start: number, end: number): string => source.toString('utf8', start, end),
}

/** `lmdb` grows its map by itself, from `mapSize` on. */
export function lmdbBinding(mapSize: number): Binding {
  return { name: 'lmdb', open: (folder, maxReaders) => openEnvironment(folder, maxReaders, mapSize) }
}

function openEnvironment(path: string, maxReaders: number, mapSize: number): Environment {
  const options: RootDatabaseOptionsWithPath & {
    path: string
    permissionsMode: number
    batchStartThreshold: number
    keyEncoder: typeof ROW_NAMES
  } = {
    path,
    maxReaders,
    mapSize,
    noSubdir: false,
    permissionsMode: 0o600,
    encoding: 'binary',
    keyEncoder: ROW_NAMES,
    // LMDB's own commit, which is on disk before anyone can see it.
    overlappingSync: false,
    // Either of these would take the write lock while the main thread is still adding to the transaction.
    eventTurnBatching: false,
    batchStartThreshold: Infinity,
  }
  const database = openRoot(options)

  const snapshot: Snapshot = {
    get(row) {
      // lmdb reuses this buffer, and overrides its length.
      const borrowed = database.getBinaryFast(row)
      if (!borrowed) return undefined
      const copy = Buffer.allocUnsafe(borrowed.length)
      copy.set(new Uint8Array(borrowed.buffer, borrowed.byteOffset, borrowed.length))
      return copy
    },
    rows(prefix, from, limit) {
      const end = Buffer.concat([Buffer.from(prefix), PAST_ALL_TEXT])
      return Array.from(database.getKeys({ start: from, end, limit }), String)
    },
  }

  function write([row, value]: Write): void {
    void (value ? database.put(row, value) : database.remove(row))
  }

  function writeBlock({ guard, stamp, writes }: Block): Promise<boolean> {
    const [row] = guard
    const writeAll = (): void => {
      writes.forEach(write)
      write(guard)
    }
    // What lmdb calls a version is the first eight bytes of the value.
    return stamp === undefined ? database.ifNoExists(row, writeAll) : database.ifVersion(row, stamp, writeAll)
  }

  return {
    read(look) {
      // Left alone, lmdb keeps a snapshot until a timer fires, and misses other processes' commits.
      try {
        return look(snapshot)
      } finally {
        database.resetReadTxn()
      }
    },
    commit: (always, blocks) =>
      betweenOpens(path, async () => {
        let outcomes: Promise<boolean>[] = []
        const committed = database.batch(() => {
          outcomes = blocks.map(writeBlock)
          write(always)
        })
        const [, ...happened] = await Promise.all([committed, ...outcomes]).catch(throwCause)
        return happened
      }),
    close: () => database.close(),
  }
}

/** lmdb gives the reason for a failed commit as a second rejected promise, which must not go unhandled. */
async function throwCause(error: unknown): Promise<never> {
  await (error as { commitError?: Promise<never> }).commitError
  throw error
}
