// The stored record of one item, and the pure functions that apply a pull to it. Its field names are stored.
import type { EditError, PendingEdit, Refusal } from '../contracts/collection.js'
import type { Id } from '../contracts/remote.js'

export interface Edit<T> extends PendingEdit<T> {
  /** The item that the edit was made on. */
  readonly base?: T
  /** The journal's tick when it was made. */
  readonly tick: number
  /** Its place among the edits of one `batch`, which share a tick. */
  readonly place?: number
  /** It may have reached the server, so it goes again only unchanged, or under a new key. */
  readonly tried?: boolean
  /** An attempt is running, or got no answer. */
  readonly inDoubt?: boolean
  /** The journal's tick when the attempt that is in doubt began. */
  readonly sentAt?: number
  /** Its last attempt was turned down, and did not just fail to get through. */
  readonly stuck?: boolean
  /** It holds changes from the server that the edits behind it lack. */
  readonly merged?: boolean
}

interface Move {
  readonly from: string
  readonly to: Id
  /** The idempotency key of the insert, and the tick at which it was sent. */
  readonly by: string
  readonly since: number
  /** Milliseconds since 1970. */
  readonly at: number
  readonly done: boolean
}

export interface ItemRecord<T> {
  /** The journal's epoch. A record of another is left over from before an eviction. */
  readonly epoch?: string
  /** What the server last said. */
  readonly item?: T
  /** The tick at which it said so. The answer to an earlier request does not replace it. */
  readonly tick: number
  /** The tick at which `changesSince` last named the item. */
  readonly fedAt?: number
  /** What `changesSince` said, if that may be older or newer than `item`. The next pull tells which. */
  readonly rival?: { readonly item?: T }
  readonly edits?: readonly Edit<T>[]
  readonly refused?: readonly Refusal<T>[]
  /** The id that the server assigned. Until the move is `done`, `item` and `edits` wait here for it. */
  readonly moved?: Move
  /** The move that brought the item here. */
  readonly adopted?: Move
  /** Why the item's insert will never be accepted, and since when. Its children are refused for this reason. */
  readonly aborted?: { readonly error: EditError; readonly at: number }
}

/** It names the fields that a pull fills in: V8 replaces a field after a spread far faster than it adds one. */
export const EMPTY_RECORD: ItemRecord<never> = {
  tick: 0,
  item: undefined,
  fedAt: undefined,
  rival: undefined,
  moved: undefined,
  aborted: undefined,
}

/** The item as the user sees it. */
export function visibleItem<T>({ item, edits, moved }: ItemRecord<T>): T | undefined {
  if (moved) return undefined
  return edits?.length ? edits.at(-1)?.item : item
}

export function isMoving(record: ItemRecord<unknown>): boolean {
  return record.moved?.done === false
}

export function belongsInOutbox(record: ItemRecord<unknown>): boolean {
  return Boolean(record.edits?.length) || Boolean(record.refused?.length) || isMoving(record)
}

/** Whether a later pull has something to decide or to clear away. */
export function isUnsettled({ item, rival, moved, aborted }: ItemRecord<unknown>): boolean {
  return !moved && ((item === undefined && !aborted) || rival !== undefined)
}

/** After a listing or `getOne` that was asked for at `tick`. */
export function afterListing<T>(record: ItemRecord<T>, item: T | undefined, tick: number): ItemRecord<T> {
  if (record.tick > tick || keepsForwarding(record, item)) return record
  return { ...record, item, tick, moved: undefined, aborted: item === undefined ? record.aborted : undefined }
}

/** After a page of changes that was asked for at `askedAt` and stored at `fedAt`. */
export function afterChange<T>(
  record: ItemRecord<T>,
  item: T | undefined,
  askedAt: number,
  fedAt: number,
): ItemRecord<T> {
  if ((record.fedAt ?? 0) > fedAt || keepsForwarding(record, item)) return record
  // The cursor is about to pass this change, so it cannot simply be dropped.
  if (record.tick > askedAt && !record.moved) return { ...record, fedAt, rival: { item } }
  return { ...record, item, tick: fedAt, fedAt, rival: undefined, moved: undefined }
}

function keepsForwarding(record: ItemRecord<unknown>, item: unknown): boolean {
  return record.moved !== undefined && (item === undefined || isMoving(record))
}

/** Orders edits as they were made. */
export function compareEdits(
  a: Pick<Edit<unknown>, 'tick' | 'place'>,
  b: Pick<Edit<unknown>, 'tick' | 'place'>,
): number {
  return a.tick - b.tick || (a.place ?? 0) - (b.place ?? 0)
}

export function toPendingEdit<T>(edit: Edit<T>): PendingEdit<T> {
  const { type, id, item, idempotencyKey, madeAt, failures, lastError, retryAt } = edit
  return {
    type,
    id,
    ...(item !== undefined && { item }),
    idempotencyKey,
    madeAt,
    failures,
    ...(lastError && { lastError }),
    ...(retryAt !== undefined && { retryAt }),
  }
}
