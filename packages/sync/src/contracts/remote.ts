import type { ObservableInput } from 'rxjs'

/** Names an item. `1` and `'1'` name the same one. */
export type Id = string | number

/** What comes with each edit that is sent. */
export interface SendContext<T> {
  /** The same on every attempt at this edit, in any process. The server uses it to apply the edit once. */
  readonly idempotencyKey: string
  /** The server's item that the edit applies to, for `If-Match` or a patch. Absent if none is known. */
  readonly base?: T
  /** Aborts when the call is given up: at a logout, at the time-out, or on closing. Pass it to `fetch`. */
  readonly signal?: AbortSignal
}

/** One edit in a call of `remote.batch`. */
export interface BatchedEdit<T> extends Omit<SendContext<T>, 'signal'> {
  /** What it does. */
  readonly type: 'insert' | 'update' | 'remove'
  /** The item's id. */
  readonly id: Id
  /** The item after the edit. Absent for a removal. */
  readonly item?: T
}

/** The server's answer to one edit of a batch. */
export interface BatchResult {
  /** What `insert` or `update` would have answered. */
  readonly item?: unknown
  /** What it would have failed with, such as `{ status: 422, message }`. Absent if the edit was accepted. */
  readonly error?: unknown
}

/** One page of what changed on the server. */
export interface Changes<T, Cursor = string> {
  /** Items that are new or different, as they are now. */
  readonly changed?: readonly T[]
  /** The ids of items that are gone. An id that is also in `changed` counts as removed. */
  readonly removed?: readonly Id[]
  /** Where the next page, or the next pull, starts. */
  readonly cursor: Cursor
  /** Whether another page follows. Default: `false`. */
  readonly more?: boolean
}

/**
 * The server's side of a collection. Each function is optional, and but for `getAll` only its first value counts. A write
 * may answer with the whole item as the server now has it; any other answer, or none, accepts it as it was sent.
 */
export interface Remote<T, Query = unknown, Cursor = string> {
  /** Lists every item, or those that match `query`: as one array, or as an array for each page and then completion. */
  getAll?(query: Query | undefined): ObservableInput<readonly T[]>
  /** Gives one item. `undefined`, `null` and the statuses 404 and 410 say that there is none. */
  getOne?(id: Id): ObservableInput<T | null | undefined>
  /** Creates an item. If the answer has another id, the item and its later edits move to that id. */
  insert?(item: T, context: SendContext<T>): ObservableInput<unknown>
  /** Replaces an item. */
  update?(item: T, context: SendContext<T>): ObservableInput<unknown>
  /** Deletes an item. The statuses 404 and 410 count as success. */
  remove?(id: Id, context: SendContext<T>): ObservableInput<unknown>
  /** Applies edits of different items, and answers with a result for each, in their order. */
  batch?(
    edits: readonly BatchedEdit<T>[],
    context: { readonly signal: AbortSignal },
  ): ObservableInput<readonly BatchResult[]>
  /** Gives what changed after `cursor`, which is `undefined` on the first pull. */
  changesSince?(cursor: Cursor | undefined): ObservableInput<Changes<T, Cursor>>
}
