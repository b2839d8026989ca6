import { statSync } from 'node:fs'
import type { Store } from '@rxstash/core'
import { failingStore } from '@rxstash/core/adapter'
import type { Binding } from './bindings/binding.js'
import { Database } from './database/database.js'
import { FILES, folderIn, makeFolder } from './files/folder.js'
import { checkFolderLink, explainOwnership } from './files/ownership.js'
import { type Change, deleteChange, setChange } from './layout/changes.js'
import { readEntry } from './layout/entry.js'
import { findLapsed } from './layout/lapsed.js'
import { ZERO_USAGE } from './layout/usage.js'
import { findVictims, listKeys, type Read } from './layout/queries.js'
import { hashOf, idOf, Row } from './layout/rows.js'
import { readValue } from './layout/value.js'
import { type LmdbStoreOptions, parseOptions, type Settings } from './options.js'

/** The store, over either binding. */
export function createStore(binding: Binding, options: LmdbStoreOptions): Store {
  try {
    return storeIn(binding, parseOptions(options))
  } catch (error) {
    return failingStore(error)
  }
}

function storeIn(binding: Binding, { directory, maxReaders }: Settings): Store {
  const folder = folderIn(directory)
  let database: Database | undefined
  let closing: Promise<unknown> | undefined

  function existing(): Database | undefined {
    if (!database && statSync(folder, { throwIfNoEntry: false })) {
      checkFolderLink(folder)
      database = Database.acquire(binding, folder, maxReaders)
    }
    return database
  }

  function fail(error: unknown): never {
    throw explainOwnership(error, folder, FILES)
  }

  const read: Read = (query) => {
    try {
      return existing()?.read(query)
    } catch (error) {
      return fail(error)
    }
  }

  async function apply(change: Change): Promise<boolean> {
    try {
      if (!database && change.creates) makeFolder(folder)
      return (await existing()?.change(change)) ?? false
    } catch (error) {
      return fail(error)
    }
  }

  return {
    get: (key) => read((snapshot) => readValue(snapshot, idOf(key))),
    revision: (key) => read((snapshot) => readEntry(snapshot, idOf(key))?.revision),
    set: (key, stored, expected, hints) => apply(setChange(key, stored, expected, hints)),
    delete: (key, expected) => apply(deleteChange(key, expected)),
    list: (prefix) => listKeys(read, Row.entry, prefix),
    keysWithTag: (tag, prefix) => listKeys(read, Row.tag + hashOf(tag), prefix),
    lapsedKeys(now, limit) {
      const { keys = [], change } = read((snapshot) => findLapsed(snapshot, now, limit)) ?? {}
      return change ? apply(change).then(() => keys) : keys
    },
    space: {
      usage: () => existing()?.usage() ?? ZERO_USAGE,
      async victims(bytes, now) {
        await database?.flush()
        return read((snapshot) => findVictims(snapshot, bytes, now)) ?? []
      },
      touch: (key) => database?.touch(key),
    },
    async close() {
      closing = Promise.all([closing, database?.release()])
      database = undefined
      await closing
    },
  }
}
