import type { Change } from '@rxstash/core'
import type { Connection } from '../connection/connection.js'
import { isRefusal } from '../connection/failures.js'
import type { Settings } from '../options/settings.js'
import { parseAnnouncement } from './announcement.js'

/** Where a server names the tracked keys that changed. It needs no subscription, and so no ACL right. */
const TRACKING_CHANNEL = '__redis__:invalidate'

/**
 * The changes on one primary. Stores announce their own, with the revision. The server's key tracking adds
 * what expired, was flushed or made room: no later eviction can find those, so a copy would outlive it.
 *
 * The server names every changed key at the end of the turn in which it changed. So a key that was not
 * announced just before has gone without a store's doing.
 */
export class Subscription {
  /** Whether the server agreed to track keys, without which changes can be missed. */
  tracksKeys = false
  /** The keys that were announced and not yet named by the server, each with the heartbeat before it. */
  private readonly announced = new Map<string, number>()
  private heartbeats = 0

  /** @param others - The ids of the other primaries. */
  constructor(
    readonly connection: Connection,
    private readonly settings: Settings,
    private readonly others: ReadonlySet<string>,
    private readonly listener: (change?: Change) => void,
  ) {}

  async open(): Promise<void> {
    const { connection } = this
    const { namespace } = this.settings
    await connection.open()
    try {
      const id = String(await connection.send('client', ['id']))
      await connection.send('client', ['tracking', 'on', 'redirect', id, 'bcast', 'prefix', namespace])
      this.tracksKeys = true
    } catch (error) {
      if (!isRefusal(error)) throw error
    }
    await connection.subscribe(this.settings.channel, (channel, message) => {
      if (channel === TRACKING_CHANNEL) this.onInvalidation(message)
      else this.onMessage(String(message))
    })
  }

  /** Resolves once all that the server sent before the call has been heard. */
  async heartbeat(): Promise<void> {
    await this.connection.send('ping', [])
    // An announcement that no change followed must not explain a later one.
    for (const [key, heartbeat] of this.announced) if (heartbeat < this.heartbeats) this.announced.delete(key)
    this.heartbeats++
  }

  private onMessage(message: string): void {
    const announcement = parseAnnouncement(message)
    // A cluster relays each message to all its nodes, but may lose it. Only its origin's copy is relied on.
    if (announcement && this.others.has(announcement.origin)) return
    if (announcement) this.announced.set(announcement.change.key, this.heartbeats)
    if (!announcement?.quiet) this.listener(announcement?.change)
  }

  private onInvalidation(names: unknown): void {
    if (Array.isArray(names)) {
      for (const name of names) {
        const key = String(name).slice(this.settings.namespace.length)
        if (!this.announced.has(key)) this.listener({ key, revision: undefined })
      }
    } else {
      // A flush names no keys.
      this.listener()
    }
    this.announced.clear()
  }
}
