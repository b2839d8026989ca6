// What each strategy does with a stored value that has been stale for `overdueMs`. No I/O happens here.
import type { Settings } from '../options/settings.js'
import { FRESH, keptMs } from './freshness.js'

export type Plan = 'serve' | 'serve-and-revalidate' | 'serve-then-load' | 'load'

export function planFor(overdueMs: number, settings: Settings): Plan {
  const { strategy } = settings
  if (strategy === 'network-first' || strategy === 'network-only' || overdueMs >= keptMs(settings))
    return 'load'
  if (strategy === 'cache-and-network') return 'serve-then-load'
  if (overdueMs === FRESH) return 'serve'
  if (strategy === 'stale-then-fresh') return 'serve-then-load'
  return overdueMs < settings.staleWhileRevalidate ? 'serve-and-revalidate' : 'load'
}

/** Whether any stored value could stand in for a source that fails or is slow. */
export function hasFallback({ strategy, staleIfError }: Settings): boolean {
  return strategy === 'network-first' || (strategy !== 'network-only' && staleIfError > 0)
}

/** Whether this one does, given {@link hasFallback}. */
export function isFallback(overdueMs: number, settings: Settings): boolean {
  return overdueMs < (settings.strategy === 'network-first' ? keptMs(settings) : settings.staleIfError)
}
