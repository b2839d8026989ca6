import { createRequire } from 'node:module'
import { isMainThread } from 'node:worker_threads'
import { RxstashError } from '@rxstash/core'
import type { Binding } from './binding.js'
import type { NodeLmdb } from './node-lmdb-api.js'
import { NodeLmdbEnvironment } from './node-lmdb-environment.js'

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
