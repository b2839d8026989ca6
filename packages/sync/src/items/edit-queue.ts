// The pure functions that change the queue of edits in an item's record.
import { RxstashError } from '@rxstash/core'
import type { EditError } from '../contracts/collection.js'
import { equal } from './data.js'
import { merge, overlaps } from './merge.js'
import { type Edit, type ItemRecord, toPendingEdit } from './record.js'

const WITHDRAWN: EditError = { message: 'The item was discarded or removed before the server had it.' }

export function isNext<T>(record: ItemRecord<T>, edit: Edit<T>): boolean {
  return record.edits?.[0]?.idempotencyKey === edit.idempotencyKey
}

export function withNext<T>(record: ItemRecord<T>, edit: Edit<T>): ItemRecord<T> {
  return { ...record, edits: [edit, ...(record.edits?.slice(1) ?? [])] }
}

/** Whether it was handed to a remote function. Not every release notes that, but each counts failures. */
export function wasTried({ tried, failures }: Edit<unknown>): boolean {
  return tried ?? failures > 0
}

/** Whether an attempt at it ended, or is running, in a way that suggests that the server has it. */
export function isInDoubt(edit: Edit<unknown>): boolean {
  return edit.inDoubt ?? wasTried(edit)
}

/** After the user made `edit`. With `coalesces`, it becomes one with the edit before it, if that has not left. */
export function afterEdit<T>(record: ItemRecord<T>, edit: Edit<T>, coalesces: boolean): ItemRecord<T> {
  const { edits = [] } = record
  if (edit.type === 'insert' && edit.base !== undefined && edits.some(({ type }) => type === 'insert')) {
    const message = 'An insert with this id is queued already. Give each new item an id of its own.'
    throw new RxstashError('DUPLICATE_ID', message)
  }
  const last = edits.at(-1)
  const opened = { ...record, moved: undefined, ...(edit.type === 'insert' && { aborted: undefined }) }
  if (!coalesces || !last || wasTried(last) || last.type === 'remove' || edit.type === 'insert')
    return withoutStuck({ ...opened, edits: [...edits, edit] })

  const earlier = edits.slice(0, -1)
  if (last.type === 'insert' && edit.type === 'remove')
    return aborted({ ...opened, edits: earlier }, WITHDRAWN)
  // The new key tells a sender that has just read the old edit to read again.
  const { idempotencyKey, item } = edit
  const type = last.type === 'insert' ? last.type : edit.type
  return withoutStuck({ ...opened, edits: [...earlier, { ...last, type, item, idempotencyKey }] })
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
  const rest = record.edits?.filter(({ idempotencyKey }) => idempotencyKey !== edit.idempotencyKey) ?? []
  return { ...record, item, tick, rival, moved: undefined, edits: rebased(rest, edit, item) }
}

/** After an attempt at the next edit failed. */
export function afterFailure<T>(record: ItemRecord<T>, failed: Edit<T>): ItemRecord<T> {
  return withoutStuck(withNext(record, failed))
}

/** After the next edit was refused for good. A refused insert takes its item's later edits with it. */
export function afterRefusal<T>(record: ItemRecord<T>, edit: Edit<T>, error: EditError): ItemRecord<T> {
  const [rest, dropped] = without(withNext(record, edit), 0, error)
  return { ...rest, refused: [...(record.refused ?? []), ...refusalsOf(dropped, error)] }
}

/** After the user gave up the edit with this key. */
export function afterDiscard<T>(record: ItemRecord<T>, idempotencyKey: string): ItemRecord<T> {
  const index = record.edits?.findIndex((edit) => edit.idempotencyKey === idempotencyKey) ?? -1
  return index < 0 ? record : without(record, index, WITHDRAWN)[0]
}

/** The record of an assigned id, once it has taken over from that of the temporary one. */
export function afterMove<T>(target: ItemRecord<T>, source: ItemRecord<T>): ItemRecord<T> {
  if (target.adopted?.by === source.moved?.by) return target
  const since = source.moved?.since ?? 0
  // What was pulled for the new id since the insert was sent is no older than the answer to it.
  const isPulled = target.item !== undefined && !target.moved && target.tick > since
  const { edits = [], refused = [] } = target
  // Servers give out the ids of removed items again, and what was meant for such an item must not hit the new one.
  // The first edit tells which item the queue is for: a pull may have put the new one under it since.
  const [first] = edits
  // One that a merge has moved onto the new item was made on another.
  const isSameItem =
    first?.type === 'insert' || (!first?.merged && equal(first?.base ?? target.item, source.item))
  const misdirected = isSameItem || (isPulled && (first?.tick ?? 0) >= since) ? [] : edits
  const lost = misdirected.filter(({ type }) => type !== 'remove')
  const error = { message: 'The item was removed on the server, and a new one has its id.', status: 410 }
  return {
    ...target,
    item: isPulled ? target.item : source.item,
    tick: Math.max(target.tick, source.tick),
    // The removal may be that of the earlier item or of this one. The next pull tells which.
    rival: target.item === undefined && (target.fedAt ?? 0) > since ? {} : target.rival,
    edits: [...(source.edits ?? []), ...edits.slice(misdirected.length)],
    refused: [...refused, ...refusalsOf(lost, error)],
    adopted: source.moved,
    moved: undefined,
  }
}

/** The record without one edit, and the edits that went: it, and any that depend on it. */
function without<T>(record: ItemRecord<T>, index: number, error: EditError): [ItemRecord<T>, Edit<T>[]] {
  const { edits = [] } = record
  const [earlier, edit, later] = [edits.slice(0, index), edits[index] as Edit<T>, edits.slice(index + 1)]
  if (edit.type !== 'insert' || (index === 0 && record.item !== undefined)) {
    const next = later[0]
    // If the next edit builds on a field that this one changed, it goes whole.
    const keepsItem = next !== undefined && overlaps(edit.item, next.item, edit.base)
    return [{ ...record, edits: [...earlier, ...rebased(later, edit, edit.base, keepsItem)] }, [edit]]
  }
  const nextInsert = later.findIndex(({ type }) => type === 'insert')
  const dependents = later.splice(0, nextInsert < 0 ? later.length : nextInsert)
  return [aborted({ ...record, edits: [...earlier, ...later] }, error), [edit, ...dependents]]
}

/** If the server keeps turning the next edit down, and the item is to be removed anyway, that edit is given up. */
function withoutStuck<T>(record: ItemRecord<T>): ItemRecord<T> {
  const { edits = [] } = record
  const [next] = edits
  const removal = edits.findIndex(({ type }) => type === 'remove')
  if (!next?.stuck || removal < 1) return record
  const later = edits.slice(removal + 1)
  if (next.type === 'insert' && !isInDoubt(next)) return aborted({ ...record, edits: later }, WITHDRAWN)
  return { ...record, edits: [{ ...(edits[removal] as Edit<T>), base: next.base }, ...later] }
}

/** The body of the error stays with the refusal, which the user can dismiss. */
function aborted<T>(record: ItemRecord<T>, { message, status }: EditError): ItemRecord<T> {
  return { ...record, aborted: { error: { message, ...(status && { status }) }, at: Date.now() } }
}

function refusalsOf<T>(edits: Edit<T>[], error: EditError): NonNullable<ItemRecord<T>['refused']> {
  return edits.map((edit) => ({ edit: toPendingEdit(edit), error }))
}

/** Moves the edits that were made on top of `done` onto its `outcome`, so that each changes only its own fields. */
function rebased<T>(edits: Edit<T>[], done: Edit<T>, outcome: T | undefined, keepsItem = false): Edit<T>[] {
  // What a merge brought in is a conflict for the edits behind it, which each meets when it is sent.
  let [before, base, follows] = [done.item, outcome, !done.merged]
  return edits.map((edit) => {
    follows &&= equal(edit.base, before)
    if (!follows) return edit
    const merges = edit.type === 'update' && !keepsItem && edit.base !== undefined && base !== undefined
    const moved = { ...edit, base, item: merges ? merge(edit.base, edit.item, base) : edit.item }
    ;[before, base] = [edit.item, moved.item]
    return moved
  })
}
