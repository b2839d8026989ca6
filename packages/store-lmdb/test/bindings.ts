import { createRequire } from 'node:module'
import type { Store, WriteHints } from '@rxstash/core'
import { lmdbStore, type LmdbStoreOptions } from '@rxstash/store-lmdb'
import { onTestFinished } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { describeIf } from '../../../test/support/requirements.js'
import { lmdbStore as nodeLmdbStore } from '../src/node-lmdb.js'

function loads(name: string) {
  try {
    createRequire(import.meta.url)(name)
    return true
  } catch {
    return false
  }
}

export const hasNodeLmdb = loads('node-lmdb')

/** A store that closes when the test ends. */
export function closedAfterTest(store: Store) {
  onTestFinished(() => store.close())
  return store
}

function binding(name: string, entry: string, create: typeof lmdbStore, available: boolean) {
  const built = JSON.stringify(new URL(`../dist/${entry}.js`, import.meta.url))
  return {
    name,
    create,
    available,
    open: (directory = tempDirectory(), options: Partial<LmdbStoreOptions> = {}) =>
      closedAfterTest(create({ directory, ...options })),
    /** The start of a program whose input is the options of its `store`. */
    prelude: `
      import { lmdbStore } from ${built}
      const store = lmdbStore(input)
      const put = (key, text, expected) => store.set(
        key, { bytes: Buffer.from(text), revision: crypto.randomUUID().slice(4) }, expected,
        { pinned: false, tags: [], staleAt: Infinity, keepMs: Infinity, lease: false })
      const textOf = (key) => store.get(key) && Buffer.from(store.get(key).bytes).toString()
    `,
    built,
  }
}

export const lmdb = binding('lmdb', 'index', lmdbStore, true)
export const nodeLmdb = binding('node-lmdb', 'node-lmdb', nodeLmdbStore, hasNodeLmdb)

export function describeBindings(title: string, body: (binding: typeof lmdb) => void) {
  for (const one of [lmdb, nodeLmdb]) {
    describeIf(one.name, one.available)(`${title} (${one.name})`, () => {
      body(one)
    })
  }
}

export const HINTS = { pinned: false, tags: [], staleAt: Infinity, keepMs: Infinity, lease: false }
let revisions = 0

export async function put(store: Store, key: string, text: string, hints: Partial<WriteHints> = {}) {
  const stored = { bytes: Buffer.from(text), revision: `r${String(++revisions)}` }
  return store.set(key, stored, undefined, { ...HINTS, ...hints })
}

/** Relies on `get` answering at once. */
export function textOf(store: Store, key: string) {
  const stored = store.get(key) as Awaited<ReturnType<Store['get']>>
  return stored && Buffer.from(stored.bytes).toString()
}

export const keysOf = (store: Store, prefix = '') => [...(store.list(prefix) as Iterable<string>)].sort()
