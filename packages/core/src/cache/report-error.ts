import { type CachedValue, entryOf } from './value.js'

/**
 * Shows a failure that concerns this entry, and that was worked around, on its cache's `events$`.
 *
 * @internal
 */
export function reportEntryError(handle: CachedValue, error: unknown): void {
  const { context, key } = entryOf('reportEntryError', handle, undefined)
  context.reporter.fail(key, error)
}
