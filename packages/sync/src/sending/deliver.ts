import { RxstashError } from '@rxstash/core'
import { equal, snapshot } from '../items/data.js'
import { randomName } from '../items/identity.js'
import type { Edit } from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'

/** How often one attempt resolves a conflict, before it counts as failed. */
const MAX_RESOLUTIONS = 5

type Outcome<T> = { readonly edit: Edit<T> } & (
  { readonly item: T | undefined } | { readonly error: unknown; readonly isFromWrite: boolean }
)

/**
 * Sends an edit, resolving conflicts on the way. `known` is the server's item as last heard. Where there is a
 * resolver, `keep` is told of each form of the edit before it leaves.
 */
export async function deliver<T>(
  context: SyncContext<T>,
  original: Edit<T>,
  known: T | undefined,
  keep: (edit: Edit<T>, previous: Edit<T>) => Promise<void>,
): Promise<Outcome<T>> {
  const { server, settings } = context
  const { resolveConflict, isConflict } = settings
  let edit = original
  let theirs = !edit.tried && edit.type !== 'insert' && !equal(edit.base, known) ? { item: known } : undefined
  try {
    for (let resolutions = 0; ; resolutions++) {
      if (resolveConflict && (theirs || !edit.tried)) {
        const next = theirs ? await resolve(context, edit, theirs.item) : { ...edit, tried: true }
        if (!next) return { edit: { ...edit, merged: true }, item: theirs?.item }
        await keep(next, edit)
        edit = next
      }
      try {
        return { edit, item: await server.send(edit) }
      } catch (error) {
        if (!resolveConflict || !isConflict(error)) return { edit, error, isFromWrite: true }
        if (resolutions === MAX_RESOLUTIONS) throw error
      }
      theirs = { item: await server.getOne(edit.id) }
    }
  } catch (error) {
    return { edit, error, isFromWrite: false }
  }
}

/** The edit that takes the place of one in conflict, or none if the server's item stands. */
async function resolve<T>(
  { settings }: SyncContext<T>,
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
  return { ...edit, type, item, base: remote, idempotencyKey: randomName(), tried: true, merged: true }
}
