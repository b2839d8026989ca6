import { invalidOption } from '@rxstash/core/adapter'

/** Checks an option that counts retries, pages or connections. */
export function parseCount(count: unknown, option: string): number {
  if (typeof count === 'number' && count >= 0 && Math.floor(count) === count) return count
  throw invalidOption(option, 'a whole number, 0 or more', count)
}
