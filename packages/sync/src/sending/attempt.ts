import type { Refusal } from '../contracts/collection.js'
import { hasCode } from '../errors/interruptions.js'
import { type Edit, isNext, type ItemRecord, afterRefusal, withNext } from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'
import { acknowledge } from './acknowledge.js'
import { deliver } from './deliver.js'

const SUPERSEDED = new Error('Another process has dealt with the edit.')

/** Sends a queued edit, and stores that it was accepted, was refused or failed. Only a failure rejects. */
export async function attempt<T>(
  context: SyncContext<T>,
  epoch: string,
  queued: Edit<T>,
  known: T | undefined,
): Promise<void> {
  async function ifStillNext(
    edit: Edit<T>,
    step: (record: ItemRecord<T>) => ItemRecord<T>,
  ): Promise<boolean> {
    let wasNext = false
    await context.replica.write(epoch, [String(edit.id)], (record) => {
      wasNext = isNext(record, edit)
      return wasNext ? step(record) : record
    })
    return wasNext
  }

  const outcome = await deliver(context, queued, known, async (next, previous) => {
    if (!(await ifStillNext(previous, (record) => withNext(record, next)))) throw SUPERSEDED
  })
  const { edit } = outcome
  if ('item' in outcome) return acknowledge(context, epoch, edit, outcome.item, 'queue')
  const { error, isFromWrite } = outcome
  if (error === SUPERSEDED) return
  if (hasCode(error, 'CLOSED')) throw error
  if (isFromWrite && context.settings.isPermanent(error)) {
    await ifStillNext(edit, (record) => afterRefusal(record, edit, describe(error)))
    return
  }
  const failed = { ...edit, failures: edit.failures + 1 }
  if (await ifStillNext(edit, (record) => withNext(record, failed))) throw error
}

/** The parts of an error that any converter can store. */
function describe(error: unknown): Refusal<unknown>['error'] {
  const { message, status, body } = (error ?? {}) as Record<string, unknown>
  const known = {
    message: typeof message === 'string' ? message : 'The server refused the edit.',
    ...(Number.isFinite(status) && { status: status as number }),
  }
  try {
    return { ...known, body: JSON.parse(JSON.stringify(body)) as unknown }
  } catch {
    return known
  }
}
