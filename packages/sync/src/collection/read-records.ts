import type { ItemRecord } from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'
import { withAssignedId } from '../sending/acknowledge.js'
import type { OptimisticEdit } from '../sending/optimistic-edits.js'

export type Records<T> = Map<string, ItemRecord<T>>

/** Reads records as the user should see them: with this process's edits under `'rollback'` laid over. */
export async function readRecords<T>(
  context: SyncContext<T>,
  optimisticEdits: Iterable<OptimisticEdit<T>>,
  epoch: string | undefined,
  keys: Iterable<string>,
): Promise<Records<T>> {
  // Taken first, so that an edit which is accepted meanwhile shows in one place or the other.
  const edits = [...optimisticEdits]
    .filter((optimistic) => optimistic.epoch === epoch)
    .map(({ edit }) => edit)
  const records = await context.replica.readMany(
    epoch,
    new Set([...keys, ...edits.map(({ id }) => String(id))]),
  )
  for (const edit of edits) {
    const moved = records.get(String(edit.id))?.moved
    if (moved?.by === edit.idempotencyKey) continue
    const id = moved && edit.type !== 'insert' ? moved.to : edit.id
    const record = records.get(String(id))
    const earlier = record?.moved ? [] : (record?.edits ?? [])
    records.set(String(id), {
      tick: 0,
      ...record,
      moved: undefined,
      edits: [...earlier, withAssignedId(context, edit, id)],
    })
  }
  return records
}
