import type { WriteHints } from '../contracts/store.js'
import { fromSegment, LEASE_PREFIX } from '../keys/key.js'
import { COMPRESSED, ENCRYPTED, type Header, hintsFor, LEASE, parseRecord } from '../record/record.js'

/** What a sound record says of its entry. None of it needs the encryption key. */
export interface EntryFacts {
  /** Tells it from the other results of {@link inspectRecord}. */
  readonly kind: 'entry'
  /** By the writer's `ttl`. A lapsed entry is past `keepStale`: it counts as absent, and `prune()` removes it. */
  readonly freshness: 'fresh' | 'stale' | 'lapsed'
  /** When it was stored, in milliseconds on the writer's clock. */
  readonly storedAt: number
  /** The writer's `tags`. */
  readonly tags: readonly string[]
  /** The id of the writer's converter. */
  readonly converter: string
  /** The writer's `version`. */
  readonly version: number
  /** Whether its payload is compressed. */
  readonly compressed: boolean
  /** Whether its payload is encrypted. */
  readonly encrypted: boolean
  /** What to give `Store.set` with these bytes, under the same key and a new revision, to copy the entry. */
  readonly hints: WriteHints
}

/** An entry, or what else a key can hold: the lease of a load, damage, or a later release's format. */
export type Inspection =
  | EntryFacts
  | {
      /** Why it is no readable entry. */
      readonly kind: 'lease' | 'damaged' | 'newer'
    }

/** Checks and describes the bytes that a store holds under `key`, as they stand at the time `now`. */
export function inspectRecord(key: string, bytes: Uint8Array, now: number = Date.now()): Inspection {
  if (key.startsWith(LEASE_PREFIX)) return { kind: 'lease' }
  const record = parseRecord(key, bytes)
  if (!record?.header) return { kind: record ? 'newer' : 'damaged' }
  const { header } = record
  if (header.flags & LEASE) return { kind: 'lease' }
  return {
    kind: 'entry',
    freshness: freshnessOf(header, now),
    storedAt: header.storedAt,
    tags: header.tags.map(textOf),
    converter: textOf(header.converter),
    version: header.version,
    compressed: (header.flags & COMPRESSED) !== 0,
    encrypted: (header.flags & ENCRYPTED) !== 0,
    hints: hintsFor(header, now),
  }
}

function freshnessOf({ keepUntil, staleAt, expiredAt }: Header, now: number): EntryFacts['freshness'] {
  if (keepUntil <= now) return 'lapsed'
  return staleAt <= now || expiredAt !== Infinity ? 'stale' : 'fresh'
}

function textOf(segment: string): string {
  const [name] = fromSegment(segment)
  return typeof name === 'string' ? name : segment
}
