import type { CacheEvent, RxstashError, Store } from '@rxstash/core'
import CRC32 from 'crc-32'
import type { Observable } from 'rxjs'
import { onTestFinished } from 'vitest'

/** JSON as a newcomer would write it, with no check of its own. */
export const naiveJson = {
  id: 'naive',
  encode: (value: unknown) => new TextEncoder().encode(JSON.stringify(value)),
  decode: (bytes: Uint8Array): unknown => JSON.parse(new TextDecoder().decode(bytes)),
}

/** The values of a stream so far, until the test ends. */
export function collect<T>(stream$: Observable<T>) {
  const values: T[] = []
  const subscription = stream$.subscribe((value) => values.push(value))
  onTestFinished(() => subscription.unsubscribe())
  return values
}

/** What `work` throws or rejects with. */
export async function failureOf(work: () => unknown) {
  try {
    await work()
  } catch (error) {
    return error as RxstashError
  }
  throw new Error('It did not fail.')
}

export function errorCodes(events: CacheEvent[]) {
  return events.flatMap((event) => (event.type === 'error' ? [event.error.code] : []))
}

export async function bytesAt(store: Store, key: string) {
  return Buffer.from((await store.get(key))!.bytes)
}

/** Puts bytes in a store behind the cache's back. */
export async function plant(store: Store, key: string, bytes: Uint8Array) {
  const hints = { pinned: false, lease: false, tags: [], staleAt: Infinity, keepMs: Infinity }
  await store.set(key, { bytes, revision: crypto.randomUUID().slice(0, 32) }, undefined, hints)
}

/** Makes the checksum of an altered record right again. */
export function withChecksum(key: string, bytes: Buffer) {
  bytes.writeInt32BE(CRC32.buf(bytes.subarray(4), CRC32.str(key)))
  return bytes
}
