import type { CachedValue } from '@rxstash/core'

const UNCHANGED = new Error('Nothing to write.')

/** An `update` that writes nothing if `change` returns `undefined`. Resolves to what it wrote. */
export async function updateIfChanged<T>(
  entry: CachedValue<T>,
  change: (current: T | undefined) => T | undefined,
): Promise<T | undefined> {
  try {
    return await entry.update((current) => {
      const next = change(current)
      if (next === undefined) throw UNCHANGED
      return next
    })
  } catch (error) {
    if (error === UNCHANGED) return undefined
    throw error
  }
}
