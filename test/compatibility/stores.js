import { fsStore } from '@rxstash/store-fs'
import { lmdbStore } from '@rxstash/store-lmdb'
import { lmdbStore as nodeLmdbStore } from '@rxstash/store-lmdb/node-lmdb'

/** The stores that have fixtures. */
export const stores = { files: fsStore, lmdb: lmdbStore, 'node-lmdb': nodeLmdbStore }
