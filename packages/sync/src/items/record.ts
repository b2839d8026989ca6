// The stored record of one item, and the pure functions that change it. Its field names are stored.
import type { PendingEdit, Refusal } from '../contracts/collection.js'
import type { Id } from '../contracts/remote.js'
import { equal } from './data.js'

export interface Edit<T> extends PendingEdit<T> {
  /** The item that the edit was made on. */
  readonly base?: T
  /** The journal's tick when it was made. */
  readonly tick: number
  /** It may have reached the server, so it must go again unchanged. Only kept where there is a resolver. */
  readonly tried?: boolean
  /** It holds changes from the server that the edits behind it lack. */
  readonly merged?: boolean
}

interface Move {
  readonly from: string
  readonly to: Id
  /** The idempotency key of the insert, and its tick. */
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
}

/** It names the fields that a pull fills in: V8 replaces a field after a spread far faster than it adds one. */
export const EMPTY_RECORD: ItemRecord<never> = {
  tick: 0,
  item: undefined,
  fedAt: undefined,
  rival: undefined,
  moved: undefined,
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
export function isUnsettled({ item, rival, moved }: ItemRecord<unknown>): boolean {
  return !moved && (item === undefined || rival !== undefined)
}

/** After a listing or `getOne` that was asked for at `tick`. */
export function afterListing<T>(record: ItemRecord<T>, item: T | undefined, tick: number): ItemRecord<T> {
  if (record.tick > tick || keepsForwarding(record, item)) return record
  return { ...record, item, tick, moved: undefined }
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

/** After the server answered `edit` with `item`. */
export function afterAcceptance<T>(
  record: ItemRecord<T>,
  edit: Edit<T>,
  item: T | undefined,
  tick: number,
): ItemRecord<T> {
  // The answer may be the replay of an old one, and a pull may have brought a later change since.
  const rival = record.rival ?? ((record.fedAt ?? 0) > edit.tick ? { item: record.item } : undefined)
  const rest = without(record, edit)
  return { ...record, item, tick, rival, moved: undefined, edits: rebased(rest, edit, item) }
}

/** After the server refused `edit` for good. A refused insert takes its item's later edits with it. */
export function afterRefusal<T>(
  record: ItemRecord<T>,
  edit: Edit<T>,
  error: Refusal<T>['error'],
): ItemRecord<T> {
  const rest = without(record, edit)
  const orphaned = edit.type === 'insert' && record.item === undefined
  const nextInsert = rest.findIndex(({ type }) => type === 'insert')
  const dependents = orphaned ? rest.splice(0, nextInsert < 0 ? rest.length : nextInsert) : []
  const refusals = [edit, ...dependents].map((each) => ({ edit: toPendingEdit(each), error }))
  const edits = rebased(rest, edit, edit.base)
  return { ...record, edits, refused: [...(record.refused ?? []), ...refusals] }
}

/** The record of an assigned id, once it has taken over from that of the temporary one. */
export function afterMove<T>(target: ItemRecord<T>, source: ItemRecord<T>): ItemRecord<T> {
  if (target.adopted?.by === source.moved?.by) return target
  // What was pulled for the new id since the insert was made is no older than the answer to it.
  const known = target.tick > (source.moved?.since ?? 0) && !target.moved ? target : source
  return {
    ...target,
    item: known.item,
    tick: Math.max(target.tick, source.tick),
    edits: [...(source.edits ?? []), ...(target.edits ?? [])],
    adopted: source.moved,
    moved: undefined,
  }
}

export function isNext<T>(record: ItemRecord<T>, edit: Edit<T>): boolean {
  return record.edits?.[0]?.idempotencyKey === edit.idempotencyKey
}

export function withNext<T>(record: ItemRecord<T>, edit: Edit<T>): ItemRecord<T> {
  return { ...record, edits: [edit, ...(record.edits?.slice(1) ?? [])] }
}

export function toPendingEdit<T>({
  type,
  id,
  item,
  idempotencyKey,
  madeAt,
  failures,
}: Edit<T>): PendingEdit<T> {
  return { type, id, ...(item !== undefined && { item }), idempotencyKey, madeAt, failures }
}

function without<T>({ edits = [] }: ItemRecord<T>, edit: Edit<T>): Edit<T>[] {
  return edits.filter(({ idempotencyKey }) => idempotencyKey !== edit.idempotencyKey)
}

/** If the next edit was made on top of `done`, its base becomes the outcome of `done`. */
function rebased<T>(edits: Edit<T>[], done: Edit<T>, base: T | undefined): Edit<T>[] {
  const [next, ...later] = edits
  return next && !done.merged && equal(next.base, done.item) ? [{ ...next, base }, ...later] : edits
}
