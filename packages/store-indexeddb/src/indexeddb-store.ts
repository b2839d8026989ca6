import type { Expected, Store } from '@rxstash/core'
import { checkOptionNames, invalidOption, PendingWork, VictimPicker } from '@rxstash/core/adapter'
import { resultOf, database } from './database.js'
import { announce, openFeed } from './feed.js'
import {
  allEntries,
  addToTotals,
  type Entry,
  nextEntries,
  TOTALS_KEY,
  type Totals,
  readTotals,
} from './totals.js'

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
  const writes = new PendingWork()
  const readAt = new Map<string, number>()

  /** Reads an entry or the totals. */
  function readRow<T>(key: string | typeof TOTALS_KEY): Promise<T | undefined> {
    return transact((entries) => resultOf(entries.get(key)))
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
        const versions = await transact(
          async (entries, values) => {
            const [old, totals] = await Promise.all([
              resultOf<Entry | undefined>(entries.get(key)),
              readTotals(entries),
            ])
            if (!(entry ?? old) || (expected !== undefined && expected !== (old?.revision ?? null)))
              return false
            // Durability is fixed when a transaction begins, so replacing a pinned entry takes another.
            if (old?.pinned && !flush) return 'flush'
            addToTotals(totals, old, -1)
            addToTotals(totals, entry, 1)
            const version = Math.random()
            replace(entries, key, entry)
            replace(values, key, bytes)
            replace(entries, TOTALS_KEY, full ? undefined : { ...totals, mark: version })
            return [totals.mark, version] as const
          },
          flush ? 'strict' : 'relaxed',
        )
        if (versions !== 'flush') {
          if (versions) announce(name, [{ key, revision: entry?.revision }, ...versions])
          return !!versions
        }
        flush = true
      } catch (error) {
        if (entry || full) throw error
        // Over its quota, a browser commits only what adds nothing. A logout must work, so the totals go too.
        full = true
      }
    }
  }

  return {
    async get(key) {
      let entry: Entry | undefined
      const bytes = await transact(async (entries, values) => {
        entry = await resultOf(entries.get(key))
        return entry && resultOf<Uint8Array | undefined>(values.get(key))
      }).catch((error: unknown) => {
        // Chromium keeps a large value in a file of its own. Losing that damages one entry, not the store.
        if (!entry || (error as Error).name !== 'NotReadableError') throw error
        return undefined
      })
      return entry && { bytes: bytes ?? new Uint8Array(), revision: entry.revision }
    },
    revision: async (key) => (await readRow<Entry>(key))?.revision,
    set(key, { bytes, revision }, expected, { pinned, lease, staleAt, keepUntil = staleAt }) {
      const size = lease ? 0 : key.length + bytes.length
      const entry = { key, revision, size, pinned, lease, staleAt: keepUntil, writtenAt: Date.now() }
      // A view would be stored with the whole of its buffer.
      return writes.track(commit(key, expected, entry, new Uint8Array(bytes)))
    },
    delete: (key, expected) => writes.track(commit(key, expected)),
    async *list(prefix) {
      // '0' is the character after '/', and an array sorts after every string.
      const end = prefix ? `${prefix.slice(0, -1)}0` : []
      yield* await transact((entries) =>
        resultOf<string[]>(entries.getAllKeys(IDBKeyRange.bound(prefix, end, false, true))),
      )
    },
    async close() {
      await writes.idle()
      disconnect()
    },
    watch: (listener) => openFeed(name, async () => (await readRow<Totals>(TOTALS_KEY))?.mark, listener),
    lapsedKeys: (now, limit) =>
      transact(
        async (entries) =>
          (await (limit < Infinity ? nextEntries(entries, limit) : allEntries(entries)))
            .filter((entry) => !entry.pinned && entry.staleAt <= now)
            .map((entry) => entry.key),
        limit < Infinity ? 'relaxed' : undefined,
      ),
    space: {
      async usage() {
        const { entries, bytes, pinnedBytes } = await transact(readTotals)
        return { entries, bytes, pinnedBytes }
      },
      async victims(bytes, now) {
        const picker = new VictimPicker(bytes, now)
        for (const entry of await transact(allEntries)) {
          const { key, revision, size, writtenAt } = entry
          picker.offer({ key, revision, size }, entry, Math.max(writtenAt, readAt.get(key) ?? 0))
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
