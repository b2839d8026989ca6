import type { ObservableInput } from 'rxjs'

/** Names an item. `1` and `'1'` name the same one. */
export type Id = string | number

/** What comes with each edit that is sent. */
export interface SendContext<T> {
  /** The same on every attempt at this edit, in any process. The server uses it to apply the edit once. */
  readonly idempotencyKey: string
  /** The server's item that the edit applies to, for `If-Match` or a patch. Absent if none is known. */
  readonly base?: T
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
 * The server's side of a collection. Each function is optional, and only its first value counts. A write
 * may answer with the whole item as the server now has it; any other answer, or none, accepts it as it was sent.
 */
export interface Remote<T, Query = unknown, Cursor = string> {
  /** Lists every item, or those that match `query`. */
  getAll?(query: Query | undefined): ObservableInput<readonly T[]>
  /** Gives one item. `undefined`, `null` and the statuses 404 and 410 say that there is none. */
  getOne?(id: Id): ObservableInput<T | null | undefined>
  /** Creates an item. If the answer has another id, the item and its later edits move to that id. */
  insert?(item: T, context: SendContext<T>): ObservableInput<unknown>
  /** Replaces an item. */
  update?(item: T, context: SendContext<T>): ObservableInput<unknown>
  /** Deletes an item. The statuses 404 and 410 count as success. */
  remove?(id: Id, context: SendContext<T>): ObservableInput<unknown>
  /** Gives what changed after `cursor`, which is `undefined` on the first pull. */
  changesSince?(cursor: Cursor | undefined): ObservableInput<Changes<T, Cursor>>
}
