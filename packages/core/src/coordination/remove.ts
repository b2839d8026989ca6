import type { Reporter } from '../events/reporter.js'
import { type Steps, wait } from '../flow/steps.js'
import type { Slot } from '../record/slot.js'
import type { Hub } from './hub.js'

/** Deletes a record or a lease, and tells all concerned. Says whether anything went. */
export function* remove(
  { hub, reporter }: { readonly hub: Hub; readonly reporter: Reporter },
  key: string,
  reason: 'request' | 'age' | 'size',
  expected?: Slot,
): Steps<boolean> {
  // A deletion that fails may still have happened.
  hub.dropCopies({ key, revision: undefined })
  const removed = yield* wait(hub.store.delete(key, expected && (expected.revision ?? '')))
  if (removed || !expected) hub.changed(key, undefined)
  if (removed && !expected?.lease) reporter.report(key, { type: 'evict', reason })
  return removed
}
