import type { Change, ChangeFeed } from '@rxstash/core'

/** The contract of `ChangeFeed.live`. */
const LIVE_MS = 200
/** Below the cache's polling interval, so that each of its polls renews the feed. */
const RECHECK_MS = 50

/** A change, with the database's version before and after it. */
type Announcement = [change: Change, before: number, after: number]

/** Tells every feed on the database, in this tab too. */
export function announce(name: string, announcement: Announcement): void {
  const channel = channelOf(name)
  channel?.postMessage(announcement)
  channel?.close()
}

/**
 * Passes on announcements. They can be lost, as when a tab dies just after its commit, so the feed is live
 * only shortly after it has compared the stored version with the one that they led to. Being asked starts the
 * next comparison: there is no timer, and an idle page does no work.
 */
export function openFeed(
  name: string,
  readVersion: () => Promise<number | undefined>,
  listener: (change?: Change) => void,
): ChangeFeed {
  const channel = channelOf(name)
  let open = true
  let checking = false
  let checkedAt = 0
  let knownVersion = NaN

  if (channel) {
    channel.onmessage = ({ data: [change, before, after] }: MessageEvent<Announcement>) => {
      if (before === knownVersion) knownVersion = after
      listener(change)
    }
  }

  async function check(startedAt: number): Promise<void> {
    checking = true
    // A version that cannot be read matches nothing, so the cache goes to the store and meets the failure.
    const version = await readVersion().catch(() => NaN)
    if (open && version !== knownVersion) listener()
    knownVersion = version ?? NaN
    checkedAt = startedAt
    checking = false
  }

  return {
    get live() {
      // Unlike `performance.now()`, this clock runs on while the device sleeps.
      const now = Date.now()
      const age = Math.abs(now - checkedAt)
      if (open && !checking && age > RECHECK_MS) void check(now)
      return age < LIVE_MS
    },
    close() {
      open = false
      channel?.close()
    },
  }
}

/** On a server there is nothing to announce, and Node's channel would keep the process alive. jsdom has none. */
function channelOf(name: string): BroadcastChannel | undefined {
  if (typeof indexedDB === 'undefined' || typeof BroadcastChannel === 'undefined') return undefined
  return new BroadcastChannel(`rxstash:${name}`)
}
