import type { Observable } from 'rxjs'
import type { ListOptions, ViewOptions } from './options.js'
import type { Changes, Id } from './remote.js'

/** An edit that the server has not accepted yet. */
export interface PendingEdit<T> {
  /** What it does. */
  readonly type: 'insert' | 'update' | 'remove'
  /** The item's id. */
  readonly id: Id
  /** The item after the edit. Absent for a removal. */
  readonly item?: T
  /** Names the edit, here and to the server. */
  readonly idempotencyKey: string
  /** When it was made, in milliseconds since 1970. */
  readonly madeAt: number
  /** How many attempts to send it have failed. */
  readonly failures: number
  /** Why the last of them failed. */
  readonly lastError?: EditError
  /** When the server's `Retry-After` allows the next attempt, in milliseconds since 1970. */
  readonly retryAt?: number
}

/** What can be stored of the error that an edit met. */
export interface EditError {
  /** The error's message. */
  readonly message: string
  /** Its HTTP status, if it had one. */
  readonly status?: number
  /** Its `body`, if that was JSON data. */
  readonly body?: unknown
}

/** One edit of a `batch`. */
export type Write<T> =
  | {
      /** What it does. */
      readonly type: 'insert' | 'update'
      /** The item after the edit. */
      readonly item: T
    }
  | {
      /** What it does. */
      readonly type: 'remove'
      /** The item's id. */
      readonly id: Id
    }

/** A queued edit that the server refused for good. It was rolled back, and is kept until it is dismissed. */
export interface Refusal<T> {
  /** The edit, with the user's data. */
  readonly edit: PendingEdit<T>
  /** What can be stored of the error. */
  readonly error: {
    /** The error's message. */
    readonly message: string
    /** Its HTTP status, if it had one. */
    readonly status?: number
    /** Its `body`, if that was JSON data. */
    readonly body?: unknown
  }
}

/** An answer with where it came from, as reads emit it under `emit: 'reply'`. */
export interface SyncReply<T> {
  /** The answer, with unsent edits applied. */
  readonly value: T
  /** `'store'` for the local answer, and `'source'` once the server has been heard. */
  readonly origin: 'store' | 'source'
  /** When a pull or a full listing last finished, in milliseconds since 1970; `undefined` if none has. */
  readonly syncedAt: number | undefined
}

/** How a collection stands with its server. */
export interface SyncStatus<T> {
  /** When a pull or a full listing last finished, in milliseconds since 1970; `undefined` if none has. */
  readonly syncedAt: number | undefined
  /** Unsent edits, oldest first. */
  readonly pending: readonly PendingEdit<T>[]
  /** Refused edits that have not been dismissed, oldest first. */
  readonly refused: readonly Refusal<T>[]
}

/** Items that are kept in a cache and in step with a server. Every read shows unsent edits. */
export interface SyncedCollection<T, Query = unknown> {
  /** Like the plain `getAll`, but says where each answer came from, and always emits both. */
  getAll(options: ListOptions<T, Query> & { readonly emit: 'reply' }): Observable<SyncReply<T[]>>
  /**
   * Emits the local items, then the server's if they differ, and completes. A collection that is empty and
   * was never synced has no local answer. If the server fails, its error follows the local answer.
   */
  getAll(options?: ListOptions<T, Query> & { readonly emit?: 'value' }): Observable<T[]>
  /** Like the plain `getOne`, but says where each answer came from, and always emits both. */
  getOne(id: Id, options: { readonly emit: 'reply' }): Observable<SyncReply<T | undefined>>
  /** Like `getAll`, for one item. It is `undefined` where there is known to be none. */
  getOne(id: Id, options?: { readonly emit?: 'value' }): Observable<T | undefined>
  /**
   * Emits the local items, then each change by any process; quick ones may merge. It asks the server
   * nothing. An unchanged item stays the same object from one emission to the next, so do not modify it.
   */
  observeAll(options?: ViewOptions<T>): Observable<T[]>
  /** Like `observeAll`, for one item: `undefined` while there is none. A temporary id follows its item. */
  observeOne(id: Id): Observable<T | undefined>
  /** Emits what is pending, what was refused and when the collection was synced, then each change. */
  observeStatus(): Observable<SyncStatus<T>>
  /** Adds an item. Resolves to the server's item under `'rollback'`, and to the queued one under `'queue'`. */
  insert(item: T): Promise<T>
  /** Replaces the item with the same id. It resolves as `insert` does. */
  update(item: T): Promise<T>
  /**
   * Replaces an item with what `change` makes of a copy of it, so that no field goes back to an outdated value.
   * `change` is synchronous and may run again. It rejects with `NOT_FOUND` if there is no such item.
   */
  update(id: Id, change: (item: T) => T): Promise<T>
  /** Removes an item. An edit of it that the server keeps turning down is given up. */
  remove(id: Id): Promise<void>
  /** Makes many edits, in their order. Under `'queue'` they are stored in one step, and none is if one is refused. */
  batch(writes: readonly Write<T>[]): Promise<void>
  /**
   * Sends what is queued, now, and resolves once each such edit is accepted or refused. If one fails, it
   * stays queued, the other items are still tried, and this rejects with the cause. While another process
   * is sending, this waits its turn.
   */
  flush(): Promise<void>
  /**
   * Brings the local items up to date, through `remote.changesSince` or else `remote.getAll`. Aborting
   * `signal` unsubscribes from the request and rejects; pages that have arrived are kept.
   */
  pull(options?: { readonly signal?: AbortSignal }): Promise<void>
  /** Stores changes that the server has pushed, as a pull would. It leaves the cursor as it is. */
  receive(changes: Pick<Changes<T>, 'changed' | 'removed'>): Promise<void>
  /** Gives up a queued edit, and rolls it back. An insert takes its item's later edits with it. */
  discard(edit: PendingEdit<T>): Promise<void>
  /** Forgets a refusal, once the user has seen it. */
  dismiss(refusal: Refusal<T>): Promise<void>
  /** Abandons requests and retries, and completes observers. Queued edits stay stored, and the cache open. */
  close(): Promise<void>
}
