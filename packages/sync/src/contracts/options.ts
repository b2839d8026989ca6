import type { Duration } from '@rxstash/core'
import type { Id, Remote } from './remote.js'

/** An edit of an item that the server has changed meanwhile. */
export interface Conflict<T> {
  /** The item before the edit; `undefined` for an insert. */
  readonly base: T | undefined
  /** The item after the edit; `undefined` for a removal. */
  readonly local: T | undefined
  /** The server's item; `undefined` if it is gone. */
  readonly remote: T | undefined
}

/** The options of `syncedCollection`. */
export interface SyncOptions<T, Query = unknown, Cursor = string> {
  /** Reads an item's id. Where the server assigns ids, give a new item a temporary one. */
  readonly id: (item: T) => Id
  /** Copies an item with the id that the server assigned. Default: replaces the property that `id` reads. */
  readonly withId?: (item: T, id: Id) => T
  /** The server. */
  readonly remote: Remote<T, Query, Cursor>
  /**
   * What a write does. `'rollback'` waits for the server, and on failure undoes the edit and rejects.
   * `'queue'` resolves once the edit is in the durable outbox. Default: `'rollback'`.
   */
  readonly offline?: 'rollback' | 'queue'
  /** Whether an error refuses a queued edit for good. Default: its `status` is 400, 404, 410, 412 or 422. */
  readonly isPermanent?: (error: unknown) => boolean
  /** Whether an error calls for `resolveConflict`, which then needs `remote.getOne`. Default: 409 or 412. */
  readonly isConflict?: (error: unknown) => boolean
  /**
   * Gives the item that should stand, or `undefined` for none. Unless that equals `remote`, it is sent under
   * a new idempotency key. It may run again. Without it, changes that a pull has brought are
   * merged field by field, and a conflict that the server reports is a failure like any other.
   */
  readonly resolveConflict?: (conflict: Conflict<T>) => T | undefined | Promise<T | undefined>
  /** Whether an error of `changesSince` says that the server has forgotten the cursor. Default: its `status` is 410. */
  readonly isCursorExpired?: (error: unknown) => boolean
  /**
   * For each field that holds the id of another item, or an array of such ids, that item's synced collection.
   * An edit waits until the server has those items, and takes their final ids. Give a function that returns the
   * collection if that is declared later, or is this one.
   */
  readonly references?: Readonly<Record<string, object | (() => object)>>
  /** Merges the queued edits of one item that have not left yet into one. Default: `false`. */
  readonly coalesce?: boolean
  /**
   * How many requests with queued edits run at once. `1` is strict order: edits leave as they were made, and one that
   * fails holds up all that follow. Default: `8`.
   */
  readonly concurrency?: number
  /** The most edits in one call of `remote.batch`. Default: `100`. */
  readonly batchSize?: number
  /** The pause before a queued edit is tried again. It doubles from `delay` (`'1s'`) to `maxDelay` (`'1m'`). */
  readonly retry?: { readonly delay?: Duration; readonly maxDelay?: Duration }
  /** How long a remote function may take before it counts as failed. Default: `'30s'`. */
  readonly timeout?: Duration
}

/** Which items to give, and in what order. */
export interface ViewOptions<T> {
  /** Keeps the items that pass. Default: all. */
  readonly filter?: (item: T) => boolean
  /** Compares two items, as for `Array.prototype.sort`. Default: by id, numbers first. */
  readonly sort?: (a: T, b: T) => number
}

/** The options of `getAll`. */
export interface ListOptions<T, Query = unknown> extends ViewOptions<T> {
  /**
   * Goes to `remote.getAll`. Such a listing is partial: it removes only missing items that pass `filter`,
   * which must therefore select no more than the query does, and none if there is no `filter`.
   */
  readonly query?: Query
}
