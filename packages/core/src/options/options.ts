import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Converter } from '../contracts/converter.js'
import type { Store } from '../contracts/store.js'
import type { Duration, Size } from './quantities.js'

/** How one entry is kept. A cache or a group takes the same options as defaults for its entries. */
export interface EntryOptions<T = unknown> {
  /** How long a value is fresh, or a function that tells from the value. `0` is stale at once. Default: `Infinity`. */
  readonly ttl?: Duration | ((value: T) => Duration)
  /** A further test at read time, for a value that is within its `ttl`. */
  readonly isFresh?: (value: T, ageMs: number) => boolean
  /** For this long past `ttl`, emit the stale value, complete, and reload in the background. Default: `0`. */
  readonly staleWhileRevalidate?: Duration
  /** For this long past `ttl`, emit the stale value when the source fails. Default: `0`. */
  readonly staleIfError?: Duration
  /** How long past `ttl` the entry is kept at all; never less than the two options above. Default: `'30d'`. */
  readonly keepStale?: Duration
  /** Stores a value from the source only if this passes. The value is emitted either way. */
  readonly shouldCache?: (value: T) => boolean
  /**
   * What a stream does with a value that the converter refuses: fail, or emit it without storing it. Either way
   * the refusal shows on `events$`. `set` and `update` always reject. Default: `'error'`.
   */
  readonly onUnstorable?: 'error' | 'deliver'
  /** Names by which `evictTag` finds the entry. */
  readonly tags?: readonly string[]
  /** User data: never dropped for size or age, and flushed to disk before a write resolves. Default: `false`. */
  readonly pinned?: boolean
  /**
   * Checks the whole value on each write and, after migration, on each read. The value is stored as it
   * was given, and readers get the schema's output.
   */
  readonly schema?: StandardSchemaV1<unknown, T>
  /** A whole number for the shape of the value. Raise it when the shape changes. Default: `0`. */
  readonly version?: number
  /** Brings an older value up to `version`, on each read. Without it, that is a miss, or unreadable if pinned. */
  migrate?(old: unknown, fromVersion: number): NoInfer<T> | Promise<NoInfer<T>>
  /** Turns this entry's values into bytes. Default: the cache's converter. */
  readonly converter?: Converter<T> | Converter
  /** Further converters that may read, each the records with its `id`. Writes use `converter`. Default: none. */
  readonly previousConverters?: readonly Converter[]
  /** Encrypts the value with AES-256-GCM. `false` exempts an entry of an encrypted cache. Default: `false`. */
  readonly encrypt?: Encryption | false
  /** Deflates values of 256 bytes or more, before any encryption. Default: `false`. */
  readonly compress?: boolean
  /** The memory tier hands every reader the same object, which none may change. Default: `false`. */
  readonly shared?: boolean
  /** How long to wait on someone else's load, and how long a background load may last. Default: `'30s'`. */
  readonly maxWait?: Duration
  /** The largest value, in its converter's bytes, that is written or decompressed. Default: `'256mb'`. */
  readonly maxValueSize?: Size
}

/** The secrets of an encrypted cache. */
export interface Encryption {
  /** Encrypts new records: 32 random bytes, or a passphrase. */
  readonly key: Uint8Array | string
  /** Keys that older records may have. `prune()` moves those records to `key`. */
  readonly previousKeys?: readonly (Uint8Array | string)[]
  /** Also reads records that are not encrypted, while an existing cache takes up encryption. Default: `false`. */
  readonly acceptPlain?: boolean
}

/** Tells the time. An RxJS scheduler, `TestScheduler` included, is one. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number
}

/** The options of a cache, but for its store. */
export interface CacheOptions<T = unknown> extends EntryOptions<T> {
  /** Keeps recent entries in this process too, up to `maxSize` (default `'32mb'`). Default: no memory tier. */
  readonly memory?: { readonly maxSize?: Size } | false
  /**
   * Bounds the store: entries past `keepStale` go first, then the least recently used. Among the calls that share a
   * cache or a directory, the largest stated bound wins. Default: `'100mb'`, or the store's own.
   */
  readonly maxSize?: Size
  /** Bounds the number of entries in the same way. A tiny entry takes far more disk than its size. Default: `Infinity`. */
  readonly maxEntries?: number
  /** Gives entries their age. Replace it in tests. Default: `Date`. */
  readonly clock?: Clock
}

/** The options of `createCache`. */
export interface CreateCacheOptions extends CacheOptions {
  /** Where the bytes go. */
  readonly store: Store
  /** Turns values into bytes. */
  readonly converter: Converter
}

/**
 * How `cacheTo` chooses between the entry and the source.
 *
 * - `'cache-first'`: a fresh entry, else the source.
 * - `'stale-then-fresh'`: a fresh entry; else the stale one, if any, and then the source.
 * - `'cache-and-network'`: the entry, fresh or stale, and then the source.
 * - `'network-first'`: the source; on its error, or after `timeout`, whatever is stored.
 * - `'network-only'`: the source, which replaces the entry and supersedes earlier loads.
 */
export type Strategy =
  'cache-first' | 'stale-then-fresh' | 'cache-and-network' | 'network-first' | 'network-only'

/** The options of `cacheTo`. Those of an entry override the entry's own, for this call. */
export interface CacheToOptions<T = unknown> extends EntryOptions<T> {
  /** Default: `'cache-first'`. */
  readonly strategy?: Strategy
  /**
   * After this long, emit the stored value that an error would fall back on, and let the load finish in
   * the background. With no such value, keep waiting. Default: `Infinity`.
   */
  readonly timeout?: Duration
  /** `'reply'` wraps each value with where it came from. Default: `'value'`. */
  readonly emit?: 'value' | 'reply'
}
