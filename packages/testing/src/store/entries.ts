import type { Store, Stored, WriteHints } from '@rxstash/core'
import { check, checkBytes, checkEqual, excerpt } from '../cases/checks.js'

let revisions = 0

/** The hints of an ordinary write, with some changed. */
export function hints(changed: Partial<WriteHints> = {}): WriteHints {
  return { pinned: false, tags: [], staleAt: Infinity, keepMs: Infinity, lease: false, ...changed }
}

/** A new revision, with the given bytes or that many bytes that are particular to it. */
export function newStored(content: Uint8Array | number = 24): Stored {
  const revision = `Rev_-${String(++revisions)}`
  if (typeof content !== 'number') return { bytes: content, revision }
  const bytes = new Uint8Array(content)
  for (let index = 0, state = revisions; index < content; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0
    bytes[index] = (state ^ (state >>> 16)) & 0xff
  }
  return { bytes, revision }
}

/** Writes unconditionally. The store gets a copy, so that it cannot change what a case compares with. */
export async function put(
  store: Store,
  key: string,
  changed: Partial<WriteHints> = {},
  stored: Stored = newStored(),
): Promise<Stored> {
  const answer = await store.set(key, { ...stored, bytes: stored.bytes.slice() }, undefined, hints(changed))
  checkEqual(answer, true, `An unconditional ${call('set', key)}`)
  return stored
}

/** Fails unless `actual` has the revision and the bytes of `expected`, or both are absent. */
export function checkStored(actual: Stored | undefined, expected: Stored | undefined, what: string): void {
  if (!expected) {
    check(actual === undefined, `${what} should be undefined`)
    return
  }
  check(actual, `${what} found nothing`)
  checkEqual(actual.revision, expected.revision, `${what}, the revision`)
  checkBytes(actual.bytes, expected.bytes, what)
}

/** Fails unless `key` holds `expected`. */
export async function checkHolds(store: Store, key: string, expected: Stored | undefined): Promise<void> {
  checkStored(await store.get(key), expected, call('get', key))
}

/** Fails unless a listing has just these keys. It may repeat them, in any order. */
export async function checkKeys(
  listing: Iterable<string> | AsyncIterable<string>,
  expected: readonly string[],
  what: string,
): Promise<void> {
  const found = new Set<string>()
  for await (const key of listing) found.add(key)
  for (const key of expected) check(found.delete(key), `${what} lacks ${quote(key)}`)
  check(found.size === 0, `${what} should not have ${[...found].slice(0, 3).map(quote).join(', ')}`)
}

/** Fails unless just these keys are listed under `prefix`. */
export function checkListed(store: Store, prefix: string, expected: readonly string[]): Promise<void> {
  return checkKeys(store.list(prefix), expected, call('list', prefix))
}

/** Words a call for a message. */
export function call(method: string, ...parameters: string[]): string {
  return `${method}(${parameters.map(quote).join(', ')})`
}

/** The results of `make` for 0, 1 and so on. */
export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index))
}

function quote(key: string): string {
  return JSON.stringify(excerpt(key))
}
