// The two kinds of entry: an index per URL, and a body per response. Each brings its own converter.
import type { CachedValue, CacheGroup, EntryOptions } from '@rxstash/core'
import { textDecoder, textEncoder } from '@rxstash/core/adapter'
import type { Head } from '../policy/head.js'

/** One stored response, less its body. */
export interface Variant extends Head {
  /** The digest of its variant key: the request's credentials and `Vary` fields. The name is stored, so it stays. */
  readonly audience: string
  readonly bodyId: string
  readonly size: number
}

/** The responses of one URL, newest first. `id` changes whenever the index is evicted and made again. */
export interface Index {
  readonly id: string
  readonly variants: readonly (Omit<Variant, 'headers'> & { readonly headers: [string, string][] })[]
}

/** Overrides the defaults that a cache has for its user's own values. Encryption, compression and tags stay. */
const ENTRY_OPTIONS = {
  ttl: Infinity,
  keepStale: 0,
  staleWhileRevalidate: 0,
  staleIfError: 0,
  pinned: false,
  shared: false,
  version: 0,
  isFresh: () => true,
  shouldCache: () => true,
  schema: { '~standard': { version: 1, vendor: 'rxstash', validate: (value: unknown) => ({ value }) } },
} satisfies EntryOptions

export function httpGroup(cache: CacheGroup): CacheGroup {
  return cache.group('http', ENTRY_OPTIONS)
}

export function indexEntry(group: CacheGroup, urlDigest: string): CachedValue<Index> {
  return group.value<Index>(`index-${urlDigest}`, {
    // An empty index only holds the place for requests under way.
    ttl: ({ variants }) => (variants.length > 0 ? Infinity : '1h'),
    converter: {
      id: 'http-index-1',
      exact: true,
      encode: (index: Index) => textEncoder().encode(JSON.stringify(index)),
      decode: (bytes) => JSON.parse(textDecoder().decode(bytes)) as Index,
    },
  })
}

export function bodyEntry(group: CacheGroup, bodyId: string): CachedValue<Uint8Array<ArrayBuffer>> {
  const copy = (bytes: Uint8Array): Uint8Array<ArrayBuffer> => new Uint8Array(bytes)
  return group.value<Uint8Array<ArrayBuffer>>(`body-${bodyId}`, {
    converter: { id: 'http-body-1', exact: true, encode: copy, decode: copy },
  })
}
