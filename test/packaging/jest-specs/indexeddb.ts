import { runInThisContext } from 'node:vm'
import { jsonConverter } from '@rxstash/converter-json'
import { indexedDbStore } from '@rxstash/store-indexeddb'
import { newName, openCache } from './support'

// Neither environment has IndexedDB, and its usual stand-in asks for structuredClone.
globalThis.structuredClone ??= runInThisContext('structuredClone')
import 'fake-indexeddb/auto'

test.each([{}, { compress: true, encrypt: { key: new Uint8Array(32) } }])(
  'two caches share a database, with the options %j',
  async (options) => {
    const name = newName()
    const open = () => openCache(indexedDbStore({ name }), { converter: jsonConverter(), ...options })
    await open().list('names').add('Ada 🧮')
    expect(await open().list('names').add('Mary')).toEqual(['Ada 🧮', 'Mary'])
  },
)
