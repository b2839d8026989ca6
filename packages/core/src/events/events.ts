import type { RxstashError } from '../errors/rxstash-error.js'

/** Where a value came from. */
export type Origin = 'memory' | 'store' | 'source'

/** What happened, apart from the entry that it happened to. */
export type EventDetail =
  /** A stored value was served. */
  | { readonly type: 'hit'; readonly origin: 'memory' | 'store'; readonly stale: boolean }
  /** There was no value fit to serve. */
  | { readonly type: 'miss'; readonly reason: 'absent' | 'stale' | 'unreadable' }
  /** A source gave its value, this long after it was subscribed. */
  | { readonly type: 'load'; readonly durationMs: number }
  /**
   * A record of this size was written, unless `skipped` says why not: `shouldCache` refused the value,
   * a later write or eviction superseded it, or the store or the old record could not be read.
   */
  | {
      readonly type: 'write'
      readonly bytes: number
      readonly skipped?: 'refused' | 'superseded' | 'unreadable'
    }
  /** An entry was removed: on request, to keep within `maxSize` or `maxEntries`, or for being past `keepStale`. */
  | { readonly type: 'evict'; readonly reason: 'request' | 'size' | 'age' }
  /** A load failed, a stream's value was refused, or something failed that the cache worked around. */
  | { readonly type: 'error'; readonly error: RxstashError }

/** One thing that a cache did. It is fit for a log: it holds no value, credential or query string. */
export type CacheEvent = EventDetail & {
  /** The entry's key, cut at any `?`. A key of JSON data shows as `{…}`. */
  readonly key: string
  /** The names of its groups, outermost first, shown in the same way. */
  readonly group: readonly string[]
}

/** What a cache has done since it was created, in this process. */
export interface CacheStats {
  /** Stored values served, stale ones included. */
  readonly hits: number
  /** Times that there was no value fit to serve. */
  readonly misses: number
  /** Values that sources gave. */
  readonly loads: number
  /** Records written. */
  readonly writes: number
  /** Entries removed. */
  readonly evictions: number
  /** Errors reported on `events$`. */
  readonly errors: number
  /** The present size of the memory tier. */
  readonly memoryBytes: number
}
