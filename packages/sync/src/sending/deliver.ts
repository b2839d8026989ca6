import type { SyncContext } from '../context/sync-context.js'
import { equal } from '../items/data.js'
import { isInDoubt, wasTried } from '../items/edit-queue.js'
import type { Edit } from '../items/record.js'
import { reachOf } from '../remote/failures.js'
import { rebase, resolve } from './conflicts.js'

/** How often one attempt resolves a conflict, before it counts as failed. */
const MAX_RESOLUTIONS = 5

type Outcome<T> = { readonly edit: Edit<T> } & (
  { readonly item: T | undefined } | { readonly error: unknown; readonly isFromWrite: boolean }
)

/**
 * Sends an edit, resolving conflicts on the way, until it is answered or the group is evicted. `known` is the
 * server's item as last heard. `keep` is told of each form of the edit before it leaves, and gives it as it was kept.
 */
export async function deliver<T>(
  { server, settings, replica }: SyncContext<T>,
  epoch: string,
  original: Edit<T>,
  known: T | undefined,
  keep: (edit: Edit<T>, previous: Edit<T>) => Promise<Edit<T>>,
): Promise<Outcome<T>> {
  let edit = original
  let theirs = known
  try {
    return await replica.journal.during(epoch, async (evicted$) => {
      let next = await rebase(settings, edit, known)
      for (let resolutions = 0; next; resolutions++) {
        const sent = (edit = await keep(next, edit))
        try {
          return { edit, item: await server.send(edit, evicted$) }
        } catch (error) {
          const failure = { edit: (edit = afterAttempt(next, sent, error)), error, isFromWrite: true }
          if (!settings.resolveConflict || !settings.isConflict(error)) return failure
          if (resolutions === MAX_RESOLUTIONS) throw error
          theirs = await server.getOne(edit.id, evicted$)
          // With nothing changed, the server may only mean that an earlier attempt is still running.
          if (edit.type === 'insert' && theirs === undefined) return failure
          next = await resolve(settings, edit, theirs)
          if (next && equal(theirs, edit.base) && equal(next.item, edit.item)) return failure
        }
      }
      return { edit: { ...edit, merged: true }, item: theirs }
    })
  } catch (error) {
    return { edit, error, isFromWrite: false }
  }
}

/** Takes back the doubt with which an edit was sent, as far as the error allows. */
function afterAttempt<T>(before: Edit<T>, sent: Edit<T>, error: unknown): Edit<T> {
  const reach = reachOf(error)
  return {
    ...sent,
    tried: reach !== 'unsent' || wasTried(before),
    inDoubt: reach === 'unanswered' || isInDoubt(before),
  }
}
