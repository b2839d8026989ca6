// The converter's id and the tags, as a record holds them.
import { NO_BYTES, textOf, utf8 } from '../runtime/bytes.js'

/** Each is written as a segment of a key. */
export interface Labels {
  readonly converter: string
  readonly tags: readonly string[]
}

/** Records mostly have the same labels as the one before, and each call to a text codec is dear. */
let recent: Labels & { readonly bytes: Uint8Array } = { converter: '', tags: [], bytes: NO_BYTES }

export function writeLabels({ converter, tags }: Labels): Uint8Array {
  if (tags.length === 0) {
    if (converter === '') return NO_BYTES
    if (converter !== recent.converter || recent.tags.length > 0)
      recent = { converter, tags, bytes: utf8(converter) }
    return recent.bytes
  }
  return utf8([converter, ...tags].join('/'))
}

export function readLabels(record: Uint8Array, start: number, end: number): Labels {
  if (areRecent(record, start, end)) return recent
  const bytes = record.subarray(start, end)
  const [converter = '', ...tags] = textOf(bytes).split('/')
  recent = { converter, tags, bytes: new Uint8Array(bytes) }
  return { converter, tags }
}

function areRecent(record: Uint8Array, start: number, end: number): boolean {
  let same = end - start === recent.bytes.length
  for (let at = start; same && at < end; at++) same = record[at] === recent.bytes[at - start]
  return same
}
