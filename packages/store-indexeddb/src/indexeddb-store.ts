import type { Expected, Store } from '@rxstash/core'
import { checkOptionNames, invalidOption, VictimPicker } from '@rxstash/core/adapter'
import { answer, database } from './database.js'
import { announce, openFeed } from './feed.js'
import { allEntries, count, type Entry, LEDGER, type Ledger, readLedger } from './ledger.js'

/** The options of {@link indexedDbStore}. */
export interface IndexedDbStoreOptions {
  /** The name of the database, which nothing else may use. Stores of one name and origin share their entries. */
  readonly name: string
}

const MAX_REMEMBERED_READS = 10_000

/**
 * A store in the browser's IndexedDB, shared by the tabs and workers of an origin. Creating it touches
 * nothing, so a module that is also rendered on a server may do so.
 *
 * @example
 * ```ts
 * const cache = createCache({ store: indexedDbStore({ name: 'my-app' }), converter: jsonConverter() })
 * ```
 */
export function indexedDbStore(options: IndexedDbStoreOptions): Store {
  checkOptionNames('indexedDbStore', options, ['name'])
  const { name } = options
  if (typeof name !== 'string' || !name) throw invalidOption('name', 'a non-empty string', name)

  const { transact, disconnect } = database(name)
  const writes = new Set<Promise<boolean>>()
  const readAt = new Map<string, number>()

  /** Reads an entry or the ledger. */
  function look<T>(key: string | typeof LEDGER): Promise<T | undefined> {
    return transact((entries) => answer(entries.get(key)))
  }

  /** Writes `entry` with its `bytes`, or deletes without them. */
  async function commit(
    key: string,
    expected: Expected,
    entry?: Entry,
    bytes?: Uint8Array,
  ): Promise<boolean> {
    let flush = entry?.pinned
    let full = false
    for (;;) {
      try {
        const marks = await transact(
          async (entries, values) => {
            const [old, ledger] = await Promise.all([
              answer<Entry | undefined>(entries.get(key)),
              readLedger(entries),
            ])
            if (!(entry ?? old) || (expected !== undefined && expected !== (old?.revision ?? null)))
              return false
            // Durability is fixed when a transaction begins, so replacing a pinned entry takes another.
            if (old?.pinned && !flush) return 'flush'
            count(ledger, old, -1)
            count(ledger, entry, 1)
            const mark = Math.random()
            replace(entries, key, entry)
            replace(values, key, bytes)
            replace(entries, LEDGER, full ? undefined : { ...ledger, mark })
            return [ledger.mark, mark] as const
          },
          flush ? 'strict' : 'relaxed',
        )
        if (marks !== 'flush') {
          if (marks) announce(name, [{ key, revision: entry?.revision }, ...marks])
          return !!marks
        }
        flush = true
      } catch (error) {
        if (entry || full) throw error
        // Over its quota, a browser commits only what adds nothing. A logout must work, so the ledger goes too.
        full = true
      }
    }
  }

  function track(write: Promise<boolean>): Promise<boolean> {
    writes.add(write)
    return write.finally(() => writes.delete(write))
  }

  return {
    async get(key) {
      let entry: Entry | undefined
      const bytes = await transact(async (entries, values) => {
        entry = await answer(entries.get(key))
        return entry && answer<Uint8Array | undefined>(values.get(key))
      }).catch((error: unknown) => {
        // Chromium keeps a large value in a file of its own. Losing that damages one entry, not the store.
        if (!entry || (error as Error).name !== 'NotReadableError') throw error
        return undefined
      })
      return entry && { bytes: bytes ?? new Uint8Array(), revision: entry.revision }
    },
    revision: async (key) => (await look<Entry>(key))?.revision,
    set(key, { bytes, revision }, expected, { pinned, lease, staleAt }) {
      const size = lease ? 0 : key.length + bytes.length
      const entry = { key, revision, size, pinned, lease, staleAt, writtenAt: Date.now() }
      // A view would be stored with the whole of its buffer.
      return track(commit(key, expected, entry, new Uint8Array(bytes)))
    },
    delete: (key, expected) => track(commit(key, expected)),
    async *list(prefix) {
      // '0' is the character after '/', and an array sorts after every string.
      const end = prefix ? `${prefix.slice(0, -1)}0` : []
      yield* await transact((entries) =>
        answer<string[]>(entries.getAllKeys(IDBKeyRange.bound(prefix, end, false, true))),
      )
    },
    async close() {
      await Promise.allSettled(writes)
      disconnect()
    },
    watch: (listener) => openFeed(name, async () => (await look<Ledger>(LEDGER))?.mark, listener),
    space: {
      usage: () => transact(readLedger),
      async victims(bytes, now) {
        const picker = new VictimPicker(bytes, now)
        for (const entry of await transact(allEntries)) {
          picker.offer(entry, entry, Math.max(entry.writtenAt, readAt.get(entry.key) ?? 0))
        }
        return picker.victims()
      },
      touch(key) {
        if (readAt.size >= MAX_REMEMBERED_READS) readAt.clear()
        readAt.set(key, Date.now())
      },
    },
  }
}

function replace(table: IDBObjectStore, key: IDBValidKey, value: object | undefined): void {
  if (value) table.put(value, key)
  else table.delete(key)
}
