/** An answer given at once, or a promise of it. The cache stays synchronous for as long as its store does. */
export type MaybePromise<T> = T | Promise<T>

/** What a store holds under one key. */
export interface Stored {
  /** Neither side changes these bytes, so a store must not hand out a buffer that it will reuse. */
  readonly bytes: Uint8Array
  /** Names the write that put the bytes there: 1 to 32 ASCII letters, digits, `-` or `_`, never used twice. */
  readonly revision: string
}

/**
 * What a key must hold for a change to go ahead: that revision, nothing (`null`), or anything
 * (`undefined`).
 */
export type Expected = string | null | undefined

/** Facts about a write. `pinned` binds every store that has a disk; a store may ignore the rest. */
export interface WriteHints {
  /** User data: flush it before answering, flush its deletion too, and never offer it as a victim. */
  readonly pinned: boolean
  /** For {@link Store.keysWithTag}. Distinct, non-empty, and made like the segments of a key. */
  readonly tags: readonly string[]
  /** When it stops being fresh, in milliseconds on the cache's clock, or `Infinity`. */
  readonly staleAt: number
  /** When it lapses, which means that it counts as absent, on the same clock. If this is missing, go by `staleAt`. */
  readonly keepUntil?: number
  /** The store may drop it this many milliseconds from now. A positive whole number, or `Infinity`. */
  readonly keepMs: number
  /**
   * It only marks a load in progress. It is read, listed and tagged like any other, but needs no flush
   * or announcement, counts for nothing in {@link Usage}, and is a victim only once it is stale.
   */
  readonly lease: boolean
}

/**
 * Moves bytes under keys, and knows nothing of values or freshness.
 *
 * A key is non-empty, well-formed text without control characters, of up to 200,000 UTF-8 bytes, in
 * which `/` ends the name of a group. Keys that differ in any way, case included, are different keys.
 *
 * Each method acts atomically for every process that shares the store, and sees every change that was
 * answered before it was called. One that fails throws or rejects, within a bounded time, and leaves the
 * old bytes or the new ones. Creating a store touches nothing, and an idle one keeps no process alive.
 */
export interface Store {
  /** What `key` holds, or `undefined`. What the store finds damaged comes back as empty bytes, never as absent. */
  get(key: string): MaybePromise<Stored | undefined>
  /** Writes if `key` holds what is expected, and says whether it did. */
  set(key: string, stored: Stored, expected: Expected, hints: WriteHints): MaybePromise<boolean>
  /** Removes what `key` holds, if that has the expected revision or none is given. Says whether anything went. */
  delete(key: string, expected?: string): MaybePromise<boolean>
  /**
   * The keys that start with `prefix`, which is empty or ends in `/`, in any order. A key that exists
   * throughout appears at least once, even if it is rewritten or others are deleted meanwhile.
   */
  list(prefix: string): Iterable<string> | AsyncIterable<string>
  /** Finishes what is under way and releases every resource. A later call to any method opens the store again. */
  close(): MaybePromise<void>

  /** `get` that always answers at once, for a store whose `get` only sometimes does. */
  getSync?(key: string): Stored | undefined
  /** The revision that `get` would give, for a store that can tell without reading the bytes. */
  revision?(key: string): MaybePromise<string | undefined>
  /** Those keys of `list(prefix)` that were last written with `tag`. Without it, the cache reads every record. */
  keysWithTag?(tag: string, prefix: string): Iterable<string> | AsyncIterable<string>
  /**
   * Announces changes made by anyone, or calls `listener` with nothing when some may have been missed.
   * Without it, the cache polls. Never throws: a feed that cannot connect is just not live.
   */
  watch?(listener: (change?: Change) => void): ChangeFeed
  /**
   * Keys of unpinned entries and leases whose `keepUntil` may be `now` or earlier. The cache checks each, and removes it.
   * A call looks at about `limit` entries, which may be `Infinity`, and the next goes on from there, in whichever process.
   * Without it, the cache lists the keys and reads a few records now and then.
   */
  lapsedKeys?(now: number, limit: number): MaybePromise<readonly string[]>
  /** Removes what killed processes left behind. `prune()` calls it. */
  tidy?(): MaybePromise<void>
  /** Makes the size bound cheap. Without it, the cache reads every record now and then. */
  readonly space?: Space
  /** The size bound, in bytes, of a cache that sets none. `Infinity` suits a server with its own limit. */
  readonly defaultMaxSize?: number
}

/** A write or a deletion. */
export interface Change {
  /** The key that changed. */
  readonly key: string
  /** Its new revision, or `undefined` for a deletion. */
  readonly revision: string | undefined
}

/** A subscription to a store's changes. It keeps no process alive. */
export interface ChangeFeed {
  /**
   * Whether every change older than 200 ms has been announced. A feed that connects or reconnects calls
   * its listener with nothing before this turns true.
   */
  readonly live: boolean
  /** Ends the announcements. */
  close(): void
}

/** A store's account of the room that it takes. */
export interface Space {
  /** The totals, every process's writes included. Called after each write, so it should not scan. */
  usage(): MaybePromise<Usage>
  /**
   * Unpinned entries whose sizes add up to at least `bytes`, or all of them: first those whose `keepUntil`
   * (or, for a store that ignores it, `staleAt`) is `now` or earlier, then the least recently written or touched.
   * To have only that second order, the cache gives a negative `now`.
   */
  victims(bytes: number, now: number): MaybePromise<readonly Victim[]>
  /** Notes that `key` was read. May be recorded later or lost; never throws. */
  touch(key: string): void
}

/** How much a store holds. */
export interface Usage {
  /** The number of entries. */
  readonly entries: number
  /** Their size, with whatever the store adds to each. */
  readonly bytes: number
  /** The part of `bytes` that is pinned. */
  readonly pinnedBytes: number
}

/** An entry that may go to make room. */
export interface Victim {
  /** Its key. */
  readonly key: string
  /** Its revision, so that a newer write is spared. */
  readonly revision: string
  /** What it adds to {@link Usage.bytes}. */
  readonly size: number
}
