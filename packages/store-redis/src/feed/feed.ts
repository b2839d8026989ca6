import { setTimeout as sleep } from 'node:timers/promises'
import type { Change, ChangeFeed } from '@rxstash/core'
import { Connection } from '../connection/connection.js'
import type { Topology, Primary } from '../connection/topology.js'
import { Router } from '../connection/router.js'
import type { TimeoutOptions } from '../connection/watchdog.js'
import type { Settings } from '../options/settings.js'
import { Subscription } from './subscription.js'

/** The lag that {@link ChangeFeed.live} promises. */
const MAX_LAG_MS = 200
const HEARTBEAT_MS = 60
const RECONNECT_MS = 250
const TOPOLOGY_CHECK_MS = 1000

/**
 * Subscribes on every primary. A server answers a `PING` after all that it published before, so each answer
 * proves that nothing older than that `PING` is still on its way.
 */
export class Feed implements ChangeFeed {
  private readonly timeoutOptions: TimeoutOptions
  /** Outlasts reconnections, to remember the other nodes of a cluster whose first one has died. */
  private readonly router: Router
  private subscriptions: Subscription[] = []
  private confirmedAt = -Infinity
  private closed = false

  constructor(
    private readonly settings: Settings,
    private readonly listener: (change?: Change) => void,
    private readonly onClose: () => void,
  ) {
    this.timeoutOptions = { timeoutMs: settings.timeoutMs, background: true }
    this.router = new Router(settings, this.timeoutOptions)
    void this.run()
  }

  get live(): boolean {
    return performance.now() - this.confirmedAt < MAX_LAG_MS && !this.isDisconnected
  }

  close(): void {
    this.closed = true
    this.disconnect()
    void this.router.close()
    this.onClose()
  }

  private get isDisconnected(): boolean {
    return this.closed || this.subscriptions.some(({ connection }) => connection.ended)
  }

  private async run(): Promise<void> {
    while (!this.closed) {
      // A feed that fails is just not live, and the cache polls.
      await this.listen().catch(() => undefined)
      this.disconnect()
      await sleep(RECONNECT_MS, undefined, { ref: false })
    }
  }

  /** Listens until a connection fails or the cluster changes. */
  private async listen(): Promise<void> {
    const { router } = this
    const topology = await router.currentTopology()
    if (!topology.ranges) await router.close()
    if (this.closed) return
    await Promise.all(topology.primaries.map((primary) => this.subscribe(primary, topology)))
    this.announce(undefined)

    for (let checkedAt = performance.now(); ;) {
      const sentAt = performance.now()
      await Promise.all(this.subscriptions.map((subscription) => subscription.heartbeat()))
      if (this.subscriptions.every(({ tracksKeys }) => tracksKeys)) this.confirmedAt = sentAt
      await sleep(HEARTBEAT_MS, undefined, { ref: false })
      if (this.isDisconnected) return
      if (sentAt - checkedAt < TOPOLOGY_CHECK_MS) continue
      if ((await router.currentTopology()).signature !== topology.signature) return
      checkedAt = sentAt
    }
  }

  private async subscribe({ id, options }: Primary, { primaries }: Topology): Promise<void> {
    const connection = new Connection(options, this.timeoutOptions)
    const others = new Set(primaries.map((primary) => primary.id).filter((other) => other !== id))
    const subscription = new Subscription(connection, this.settings, others, (change) => {
      this.announce(change)
    })
    this.subscriptions.push(subscription)
    await subscription.open()
  }

  private announce(change: Change | undefined): void {
    // Not from inside the client's parser, which a listener that throws would derail.
    // Fake timers hold back `queueMicrotask`, but no promise.
    void Promise.resolve().then(() => {
      if (!this.closed) this.listener(change)
    })
  }

  private disconnect(): void {
    this.confirmedAt = -Infinity
    for (const { connection } of this.subscriptions) connection.end()
    this.subscriptions = []
  }
}
