import { RxstashError } from '../errors/rxstash-error.js'
import { viewAs } from './binary.js'
import { readBlob } from './blob-bytes.js'
import type { ClassRegistry } from './classes.js'
import { type Dialect, flatten } from './flatten.js'
import { revive } from './revive.js'

/**
 * Copies `value` at once, and resolves to the copy when the bytes of its Blobs are read, so that {@link flatten}
 * takes it. Gives nothing if it holds no Blob, or would be refused anyway.
 *
 * @internal
 */
export function preload<T>(value: T, classes: ClassRegistry): Promise<T> | undefined {
  const blobs = new Set<Blob>()
  // Reviving each part as soon as it is flattened makes a copy that equals what a reader will get.
  const copier: Dialect = {
    tag(name, payload) {
      const part = revive(name, payload, classes)
      if (typeof Blob === 'function' && part instanceof Blob) blobs.add(part)
      return part
    },
    string: (text) => text,
    scalar: (scalar) => scalar,
    date: (date) => new Date(date.getTime()),
    binary: (kind, bytes) => viewAs(kind, bytes.slice()),
    blob: (blob) => new Blob([blob as Blob]),
    allowsKey: () => true,
    object: (members) => members,
  }
  let copy: T
  try {
    copy = flatten(value, copier, classes) as T
  } catch (error) {
    // Copying also runs the codecs' `decode`. Any other refusal is for `encode` to word.
    if (error instanceof RxstashError && error.code === 'UNDECODABLE') throw error
    return undefined
  }
  return blobs.size > 0 ? Promise.all(Array.from(blobs, readBlob)).then(() => copy) : undefined
}
