// What age means. Everything here is a pure function of a record, the settings and the time.
import { parseDuration } from '../options/quantities.js'
import type { Settings } from '../options/settings.js'
import type { Header } from '../record/record.js'

/** Hosts that share a store disagree about the time by this much without anything being wrong. */
const CLOCK_SKEW_MS = 5000

/** What {@link overdueMs} gives for a fresh value. It lies inside every window past `ttl`. */
export const FRESH = -1

/** A value with the record that it came from. */
interface Aged {
  readonly value: unknown
  readonly content: { readonly header: Header }
}

/** How long the value has been stale for a reader with these settings, or {@link FRESH}. */
export function overdueMs({ content: { header }, value }: Aged, settings: Settings, now: number): number {
  const ttl = ttlMs(value, settings)
  const ageMs = Math.max(0, now - header.storedAt)
  const overdue = Math.max(ageMs - ttl, now - header.expiredAt)
  if (overdue >= 0) return overdue

  // A record from the future has an unknown age: the clock was set back.
  const fromFuture = header.storedAt - now > CLOCK_SKEW_MS && ttl !== Infinity
  if (fromFuture || header.expiredAt !== Infinity) return 0
  return !settings.isFresh || settings.isFresh(value, ageMs) ? FRESH : 0
}

/** How long past its `ttl` a value is of any use. */
export function keptMs({ pinned, keepStale, staleWhileRevalidate, staleIfError }: Settings): number {
  return pinned ? Infinity : Math.max(keepStale, staleWhileRevalidate, staleIfError)
}

/** For how long the value is fresh. */
export function ttlMs(value: unknown, { ttl }: Settings): number {
  return typeof ttl === 'number' ? ttl : parseDuration(ttl(value), 'The result of ttl')
}
