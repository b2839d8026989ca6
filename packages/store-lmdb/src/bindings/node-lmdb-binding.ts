import { createRequire } from 'node:module'
import { isMainThread } from 'node:worker_threads'
import { RxstashError, type Store } from '@rxstash/core'
import { createStore } from '../create-store.js'
import type { LmdbStoreOptions } from '../options.js'
import { type Binding, SPARE_MAP_SIZE } from './binding.js'
import type { NodeLmdb } from './node-lmdb-api.js'
import { NodeLmdbEnvironment } from './node-lmdb-environment.js'

/**
 * A store in one memory-mapped file, which the main threads of any number of processes can share. It needs
 * the `node-lmdb` package, and cannot open a directory that the root export wrote.
 *
 * @example
 * ```ts
 * const cache = createCache({ store: lmdbStore({ directory: './cache' }), converter: msgpackConverter() })
 * ```
 */
export function lmdbStore(options: LmdbStoreOptions): Store {
  return createStore(nodeLmdbBinding(SPARE_MAP_SIZE), options)
}

export function nodeLmdbBinding(spareMapSize: number): Binding {
  const api = load()
  return {
    name: 'node-lmdb',
    open: (folder, maxReaders) => new NodeLmdbEnvironment(api, folder, maxReaders, spareMapSize),
  }
}

function load(): NodeLmdb {
  const remedy = "import lmdbStore from '@rxstash/store-lmdb', which uses lmdb"
  if (!isMainThread) {
    // It miscounts the threads that share a file, so the first to close unmaps it under the rest.
    throw new RxstashError(
      'BINDING_UNAVAILABLE',
      `node-lmdb can crash in a worker thread. Instead, ${remedy}.`,
    )
  }
  try {
    return createRequire(import.meta.url)('node-lmdb') as NodeLmdb
  } catch (cause) {
    const message = `node-lmdb is not installed, or not built for this Node. Install it, or ${remedy}.`
    throw new RxstashError('BINDING_UNAVAILABLE', message, { cause })
  }
}
