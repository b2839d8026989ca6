import { mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { removeSync } from 'fs-extra/esm'
import { afterAll, beforeAll } from 'vitest'
import { hasNodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import type { Place } from '../processes/peers.js'
import { hasRedis, startRedis } from '../support/redis.js'
import { describeIf } from '../support/requirements.js'

const inDirectory = (module: string, factory: string) => async () => {
  const directory = mkdtempSync(join(tmpdir(), 'rxstash-'))
  return { place: { module, factory, options: { directory } }, remove: () => removeSync(directory) }
}

async function inRedis() {
  const { url, stop } = await startRedis()
  const place = { module: '@rxstash/store-redis', factory: 'redisStore', options: { url, timeout: '5s' } }
  return { place, remove: stop }
}

const STORES = {
  files: { available: true, create: inDirectory('@rxstash/store-fs', 'fsStore') },
  lmdb: { available: true, create: inDirectory('@rxstash/store-lmdb', 'lmdbStore') },
  'node-lmdb': { available: hasNodeLmdb, create: inDirectory('@rxstash/store-lmdb/node-lmdb', 'lmdbStore') },
  redis: { available: hasRedis, create: inRedis },
}

/** `describe` for each kind of store that processes can share. `place()` is an empty one, made for the block. */
export function describeStores(body: (place: () => Place) => void) {
  for (const [name, { available, create }] of Object.entries(STORES)) {
    describeIf(name, available)(name, () => {
      let created
      beforeAll(async () => void (created = await create()))
      afterAll(() => created?.remove())
      body(() => created.place)
    })
  }
}
