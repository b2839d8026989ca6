import type { Reporter } from '../events/reporter.js'
import type { KeyState } from '../record/key-state.js'
import { type Steps, wait } from '../runtime/steps.js'
import type { Coordinator } from './coordinator.js'

/** Deletes a record or a lease, and tells all concerned. Says whether anything went. */
export function* remove(
  { coordinator, reporter }: { readonly coordinator: Coordinator; readonly reporter: Reporter },
  key: string,
  reason: 'request' | 'age' | 'size',
  expected?: KeyState,
): Steps<boolean> {
  // A deletion that fails may still have happened.
  coordinator.dropCopies({ key, revision: undefined })
  const removed = yield* wait(coordinator.store.delete(key, expected && (expected.revision ?? '')))
  if (removed || !expected) coordinator.changed(key, undefined, reason !== 'request')
  if (removed && !expected?.lease) reporter.report(key, { type: 'evict', reason })
  return removed
}
