// What the tests' pages load: the packages as globals, and a few shorthands.
import * as http from '@rxstash/adapter-retrofit-like'
import * as json from '@rxstash/converter-json'
import * as msgpack from '@rxstash/converter-msgpack'
import * as core from '@rxstash/core'
import * as indexeddb from '@rxstash/store-indexeddb'
import * as sync from '@rxstash/sync'
import * as rx from 'rxjs'
import { sweepGlobals } from '../support/sweep-globals.js'
import { storeSuite } from '../../packages/testing/src/store/suite.js'

Object.assign(globalThis, http, json, msgpack, core, indexeddb, sync, {
  rx,
  storeSuite,
  sweepGlobals,
  /** Makes the tab's `cache`, whose errors gather in `errors`. */
  openCache(options) {
    const store = indexeddb.indexedDbStore({ name: 'app' })
    const cache = core.createCache({ store, converter: json.jsonConverter(), ...options })
    const errors = []
    cache.events$.subscribe((event) => event.type === 'error' && errors.push(event.error))
    Object.assign(globalThis, { store, cache, errors })
  },
  /** The first value of `source`, through the entry. */
  load: (key, source, options) =>
    rx.firstValueFrom(source.pipe(core.cacheTo(globalThis.cache.value(key, options)))),
  /** The code of the error that `promise` rejects with, and the name of its cause. */
  failure: (promise) =>
    promise.then(
      () => 'no failure',
      (error) => [error.code, error.cause?.name],
    ),
  settled: (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result)
      request.onerror = () => reject(request.error)
    }),
})
