// What to send for an edit whose item has changed on the server.
import { RxstashError } from '@rxstash/core'
import { equal, snapshot } from '../items/data.js'
import { isInDoubt, wasTried } from '../items/edit-queue.js'
import { randomName } from '../items/identity.js'
import { assign, changedVersionFields, fieldOf, merge, overlaps } from '../items/merge.js'
import type { Edit } from '../items/record.js'
import type { Settings } from '../remote/settings.js'

/** The edit that should leave, given the server's item as last heard, or none if that item stands. */
export async function rebase<T>(
  settings: Settings<T>,
  edit: Edit<T>,
  known: T | undefined,
): Promise<Edit<T> | undefined> {
  const { type, base, item } = edit
  if (equal(base, known)) return edit
  if (wasTried(edit) && hasLanded(edit, known)) return undefined
  if (type === 'insert') return edit

  const isMergeable = type === 'update' && base !== undefined && known !== undefined
  const versions = isMergeable && overlaps(base, item, known) ? changedVersionFields(base, known) : []
  // The change may include this very edit. A server with versions repeats its answer, or else reports the conflict.
  if (isInDoubt(edit) && versions.length > 0) return edit
  if (settings.resolveConflict) return resolve(settings, edit, known)
  if (!isMergeable) return edit

  // Where both changed one field, the old version goes along, so that a server that checks it can refuse.
  const oldVersion = versions.map((name) => [name, fieldOf(base, name)] as const)
  const merged = assign(merge(base, item as T, known), oldVersion)
  const next = { ...edit, item: merged, base: assign(known, oldVersion), merged: true }
  return wasTried(edit) && !equal(merged, item) ? underNewKey(next) : next
}

/** What the resolver makes of an edit in conflict, or nothing if the server's item stands. */
export async function resolve<T>(
  settings: Settings<T>,
  edit: Edit<T>,
  remote: T | undefined,
): Promise<Edit<T> | undefined> {
  const item = await settings.resolveConflict?.({
    base: snapshot(edit.base),
    local: snapshot(edit.item),
    remote: snapshot(remote),
  })
  if (equal(item, remote)) return undefined
  if (item !== undefined && String(settings.idOf(item)) !== String(edit.id))
    throw new RxstashError('INVALID_OPTION', "resolveConflict must keep the item's id.")
  const type = item === undefined ? 'remove' : remote === undefined ? 'insert' : 'update'
  return underNewKey({ ...edit, type, item, base: remote, merged: true })
}

/** Whether the server's item shows all that the edit changes, as after an attempt whose answer was lost. */
function hasLanded<T>({ type, base, item }: Edit<T>, known: T | undefined): boolean {
  if (type === 'remove' || known === undefined) return type === 'remove' && known === undefined
  return !equal(item, base) && equal(merge(base ?? ({} as T), item as T, known), known)
}

function underNewKey<T>(edit: Edit<T>): Edit<T> {
  return { ...edit, idempotencyKey: randomName(), tried: false, inDoubt: false }
}
