// Items that hold the ids of other items, which the server may not know yet.
import type { EditError } from '../contracts/collection.js'
import type { Id } from '../contracts/remote.js'
import { isId } from '../items/identity.js'
import { assign, fieldOf } from '../items/merge.js'
import type { Edit } from '../items/record.js'

/** `'now'` is for a caller who waits. Otherwise an edit that has failed is left until its pause is over. */
export type When = 'now' | 'unless backing off'

/** A collection, as the collections that refer to its items see it. */
export interface Parent {
  /** The id that the server knows the item by, or why it never will, or that its insert is still queued. */
  find(id: Id, before: number): Promise<{ id: Id } | { error: EditError } | 'queued'>
  /** Sends the item's edits, and says whether it tried. `waiting` are the items that wait for it. */
  drain(key: string, when: When, waiting: readonly QueuedItem[]): Promise<boolean>
  /** Calls `listener` once, when this process has next changed the item's queue. */
  onProgress(key: string, listener: () => void): void
}

export interface QueuedItem {
  readonly collection: Parent
  readonly key: string
}

/** A field that holds the id of a parent, or an array of such ids. */
export interface Reference {
  readonly field: string
  readonly parent: () => Parent
}

export type Parents<T> =
  | { readonly waitsFor: QueuedItem }
  | { readonly error: EditError }
  /** `rename` is missing if the server knows them all by the ids that the edit has. */
  | { readonly rename?: (edit: Edit<T>) => Edit<T> }

/**
 * How the parents that an edit names stand with the server. It passes over the queued items in `ignored`, and
 * over edits under `'rollback'` from the number `before` on, so that items that name each other wait for nobody.
 */
export async function findParents<T>(
  references: readonly Reference[],
  edit: Edit<T>,
  ignored: readonly QueuedItem[],
  before: number = Infinity,
): Promise<Parents<T>> {
  const moves: [field: string, from: Id, to: Id][] = []
  for (const { field, parent } of references) {
    // What the server has in the item already is no temporary id.
    const known = edit.type === 'update' ? idsIn(edit.base, field) : []
    for (const id of idsIn(edit.item, field).filter((each) => !known.includes(each))) {
      const item = { collection: parent(), key: String(id) }
      const found = await item.collection.find(id, before)
      if (found !== 'queued') {
        if ('error' in found) return found
        if (String(found.id) !== item.key) moves.push([field, id, found.id])
      } else if (!ignored.some(({ collection, key }) => collection === item.collection && key === item.key))
        return { waitsFor: item }
    }
  }
  if (moves.length === 0) return {}
  const renamed = (item: T | undefined): T | undefined =>
    moves.reduce((next, move) => withParentId(next, ...move), item)
  return { rename: (each) => ({ ...each, item: renamed(each.item), base: renamed(each.base) }) }
}

function idsIn(item: unknown, field: string): Id[] {
  return [fieldOf(item, field)].flat().filter(isId)
}

function withParentId<T>(item: T, field: string, from: Id, to: Id): T {
  if (!idsIn(item, field).includes(from)) return item
  const held = fieldOf(item, field)
  return assign(item, [
    [field, Array.isArray(held) ? held.map((id: unknown) => (id === from ? to : id)) : to],
  ])
}
