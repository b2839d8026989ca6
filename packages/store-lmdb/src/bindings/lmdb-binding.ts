import { withCommitLock } from '../files/open-commit-lock.js'
import type { Binding, ConditionalBlock, Environment, Snapshot, Write } from './binding.js'
import { getCopy, ifStartsWith, openRoot, throwCause } from './lmdb-internals.js'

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
  const database = openRoot({
    path,
    maxReaders,
    mapSize,
    noSubdir: false,
    encoding: 'binary',
    keyEncoder: ROW_NAMES,
    // LMDB's own commit, which is on disk before anyone can see it.
    overlappingSync: false,
    // This would take the write lock while the main thread is still adding to the transaction.
    eventTurnBatching: false,
  })

  const snapshot: Snapshot = {
    get: (row) => getCopy(database, row),
    rows(prefix, from, limit) {
      const end = Buffer.concat([Buffer.from(prefix), PAST_ALL_TEXT])
      return Array.from(database.getKeys({ start: from, end, limit }), String)
    },
  }

  function write([row, value]: Write): void {
    void (value ? database.put(row, value) : database.remove(row))
  }

  function writeBlock({ guard, stamp, writes }: ConditionalBlock): Promise<boolean> {
    const [row] = guard
    const writeAll = (): void => {
      writes.forEach(write)
      write(guard)
    }
    return stamp === undefined
      ? database.ifNoExists(row, writeAll)
      : ifStartsWith(database, row, stamp, writeAll)
  }

  return {
    read(query) {
      // Left alone, lmdb keeps a snapshot until a timer fires, and misses other processes' commits.
      try {
        return query(snapshot)
      } finally {
        database.resetReadTxn()
      }
    },
    commit: (always, blocks) =>
      withCommitLock(path, async () => {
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
