import type { Change } from '@rxstash/core'

/** Starts a message that only tells feeds that a store made the change, as for a lease. */
export const QUIET = '~'

/** The message for a change made on the node named `origin`. */
export function writeAnnouncement(origin: string, { key, revision = '' }: Change): string {
  return `${origin} ${revision} ${key}`
}

/** What a message says, or nothing if no store wrote it. */
export function parseAnnouncement(
  message: string,
): { origin: string; change: Change; quiet: boolean } | undefined {
  const quiet = message.startsWith(QUIET)
  const [, origin = '', revision, key] =
    /^(\w*) ([\w-]+)? (.+)$/s.exec(message.slice(quiet ? QUIET.length : 0)) ?? []
  return key === undefined ? undefined : { origin, change: { key, revision }, quiet }
}
