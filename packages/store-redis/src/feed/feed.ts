import { setTimeout as sleep } from 'node:timers/promises'
import type { Change, ChangeFeed } from '@rxstash/core'
import { Connection } from '../connection/connection.js'
import type { Layout, Primary } from '../connection/layout.js'
import { Router } from '../connection/router.js'
import type { Patience } from '../connection/watchdog.js'
import type { Settings } from '../options/settings.js'
import { Subscription } from './subscription.js'

/** The lag that {@link ChangeFeed.live} promises. */
const MAX_LAG_MS = 200
const HEARTBEAT_MS = 60
const RECONNECT_MS = 250
const LAYOUT_CHECK_MS = 1000

/**
 * Subscribes on every primary. A server answers a `PING` after all that it published before, so each answer
 * proves that nothing older than that `PING` is still on its way.
 */
export class Feed implements ChangeFeed {
  private readonly patience: Patience
  /** Outlasts reconnections, to remember the other nodes of a cluster whose first one has died. */
  private readonly router: Router
  private subscriptions: Subscription[] = []
  private provenAt = -Infinity
  private closed = false

  constructor(
    private readonly settings: Settings,
    private readonly listener: (change?: Change) => void,
    private readonly onClose: () => void,
  ) {
    this.patience = { timeoutMs: settings.timeoutMs, background: true }
    this.router = new Router(settings, this.patience)
    void this.run()
  }

  get live(): boolean {
    return performance.now() - this.provenAt < MAX_LAG_MS && !this.isCut
  }

  close(): void {
    this.closed = true
    this.disconnect()
    void this.router.close()
    this.onClose()
  }

  private get isCut(): boolean {
    return this.closed || this.subscriptions.some(({ connection }) => connection.ended)
  }

  private async run(): Promise<void> {
    while (!this.closed) {
      // A feed that fails is just not live, and the cache polls.
      await this.follow().catch(() => undefined)
      this.disconnect()
      await sleep(RECONNECT_MS, undefined, { ref: false })
    }
  }

  /** Listens until a connection fails or the cluster changes. */
  private async follow(): Promise<void> {
    const { router } = this
    const layout = await router.currentLayout()
    if (!layout.ranges) await router.close()
    if (this.closed) return
    await Promise.all(layout.primaries.map((primary) => this.subscribe(primary, layout)))
    this.announce(undefined)

    for (let checkedAt = performance.now(); ;) {
      const sentAt = performance.now()
      await Promise.all(this.subscriptions.map((subscription) => subscription.beat()))
      if (this.subscriptions.every(({ tracksKeys }) => tracksKeys)) this.provenAt = sentAt
      await sleep(HEARTBEAT_MS, undefined, { ref: false })
      if (this.isCut) return
      if (sentAt - checkedAt < LAYOUT_CHECK_MS) continue
      if ((await router.currentLayout()).signature !== layout.signature) return
      checkedAt = sentAt
    }
  }

  private async subscribe({ id, options }: Primary, { primaries }: Layout): Promise<void> {
    const connection = new Connection(options, this.patience)
    const others = new Set(primaries.map((primary) => primary.id).filter((other) => other !== id))
    const subscription = new Subscription(connection, this.settings, others, (change) => {
      this.announce(change)
    })
    this.subscriptions.push(subscription)
    await subscription.open()
  }

  private announce(change: Change | undefined): void {
    // Not from inside the client's parser, which a listener that throws would derail.
    queueMicrotask(() => {
      if (!this.closed) this.listener(change)
    })
  }

  private disconnect(): void {
    this.provenAt = -Infinity
    for (const { connection } of this.subscriptions) connection.end()
    this.subscriptions = []
  }
}
