import type { Change } from '@rxstash/core'

/** The message for a change made on the node named `origin`. */
export function writeAnnouncement(origin: string, { key, revision = '' }: Change): string {
  return `${origin} ${revision} ${key}`
}

/** What a message says, or nothing if no store wrote it. */
export function parseAnnouncement(message: string): { origin: string; change: Change } | undefined {
  const [, origin = '', revision, key] = /^(\w*) ([\w-]+)? (.+)$/s.exec(message) ?? []
  return key === undefined ? undefined : { origin, change: { key, revision } }
}
