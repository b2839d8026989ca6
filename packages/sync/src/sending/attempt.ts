import type { SyncContext } from '../context/sync-context.js'
import { hasCode } from '../errors/interruptions.js'
import { afterFailure, afterRefusal, isInDoubt, isNext, withNext } from '../items/edit-queue.js'
import type { Edit, ItemRecord } from '../items/record.js'
import { describe, hasStatus, reachOf, retryTimeOf } from '../remote/failures.js'
import { acknowledge } from './acknowledge.js'
import { deliver } from './deliver.js'

const SUPERSEDED = new Error('The edit has been dealt with meanwhile.')

/** Sends a queued edit, and stores that it was accepted, was refused or failed. Only a failure rejects. */
export async function attempt<T>(
  context: SyncContext<T>,
  epoch: string,
  queued: Edit<T>,
  known: T | undefined,
): Promise<void> {
  /** Notes that it is leaving, for a process that takes over and for edits that would merge into it. */
  async function keep(next: Edit<T>, previous: Edit<T>): Promise<Edit<T>> {
    if (next === previous && next.inDoubt && !next.stuck) return next
    let kept = next
    const wasNext = await ifStillNext(context, epoch, previous, (record, tick) => {
      const sentAt = isInDoubt(next) ? (next.sentAt ?? next.tick) : tick
      return withNext(record, (kept = { ...next, tried: true, inDoubt: true, stuck: undefined, sentAt }))
    })
    if (!wasNext) throw SUPERSEDED
    return kept
  }

  const outcome = await deliver(context, epoch, queued, known, keep)
  const { edit } = outcome
  if ('item' in outcome) return acknowledge(context, epoch, edit, outcome.item, 'queue')
  const { error, isFromWrite } = outcome
  if (error === SUPERSEDED) return
  if (hasCode(error, 'CLOSED') || hasCode(error, 'EVICTED')) throw error
  if (isFromWrite && context.settings.isPermanent(error)) {
    await ifStillNext(context, epoch, edit, (record) => afterRefusal(record, edit, describe(error)))
    return
  }

  const retryAt = retryTimeOf(error)
  // These two statuses concern the client or the whole server, and not just this item.
  if (retryAt && hasStatus(error, 429, 503)) await context.replica.journal.change(epoch, () => ({ retryAt }))
  const isRunning = isInDoubt(edit) && hasStatus(error, 409)
  const stuck = reachOf(error) === 'rejected' && !isRunning
  const failed = { ...edit, failures: edit.failures + 1, lastError: describe(error), retryAt, stuck }
  let isQueued = false as boolean
  await ifStillNext(context, epoch, edit, (record) => {
    const next = afterFailure(record, failed)
    isQueued = isNext(next, failed)
    return next
  })
  if (isQueued) throw error
}

/** Changes the edit's record if the edit is still the next in its queue, and says whether it was. */
export async function ifStillNext<T>(
  { replica }: SyncContext<T>,
  epoch: string,
  edit: Edit<T>,
  step: (record: ItemRecord<T>, tick: number) => ItemRecord<T>,
): Promise<boolean> {
  let wasNext = false
  await replica.write(epoch, [String(edit.id)], (record, { tick }) => {
    wasNext = isNext(record, edit)
    return wasNext ? step(record, tick) : record
  })
  return wasNext
}
