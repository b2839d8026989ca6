import { clearTimeout, setTimeout } from 'node:timers'
import type { MaybePromise } from '@rxstash/core'
import type { RedisOptions } from 'ioredis'
import { Connection } from './connection.js'
import { reasonOf } from './failures.js'
import type { TimeoutOptions } from './watchdog.js'

const PROBE_EVERY_MS = 200
/** Probing stops once nobody has asked for this long. The next caller then tries for itself. */
const PROBE_FOR_MS = 10_000

/**
 * Keeps a connection to one server, behind a circuit breaker. After a time-out or a failure to connect,
 * callers are refused at once, until a probe in the background gets an answer.
 */
export class Server {
  private connection: Connection | undefined
  private opening: Promise<Connection> | undefined
  private outage: Error | undefined
  private probe: Connection | undefined
  private nextProbe: NodeJS.Timeout | undefined
  private askedAt = 0

  constructor(
    private readonly options: RedisOptions,
    private readonly timeoutOptions: TimeoutOptions,
  ) {}

  /** A working connection. Throws while the breaker is open. */
  connect(): MaybePromise<Connection> {
    if (this.connection && !this.connection.ended) return this.connection
    this.askedAt = performance.now()
    if (this.outage) throw this.outage
    return (this.opening ??= this.open().finally(() => (this.opening = undefined)))
  }

  /** Ends the connection and the probing. */
  close(): void {
    clearTimeout(this.nextProbe)
    this.connection?.end()
    this.probe?.end()
    this.probe = undefined
  }

  private async open(): Promise<Connection> {
    const connection = new Connection(this.options, this.timeoutOptions)
    try {
      await connection.open()
    } catch (error) {
      this.trip(connection.end())
      throw error
    }
    connection.onEnd = (error) => {
      if (reasonOf(error) === 'ETIMEDOUT') this.trip(error)
    }
    return (this.connection = connection)
  }

  private trip(outage: Error): void {
    this.outage = outage
    this.askedAt = performance.now()
    this.probeLater()
  }

  private probeLater(): void {
    this.nextProbe = setTimeout(() => void this.probeNow(), PROBE_EVERY_MS).unref()
  }

  private async probeNow(): Promise<void> {
    if (performance.now() - this.askedAt > PROBE_FOR_MS) {
      this.outage = undefined
      return
    }
    const probe = (this.probe = new Connection(this.options, { ...this.timeoutOptions, background: true }))
    await probe.open().catch(() => undefined)
    if (probe !== this.probe) return
    this.outage = probe.ended
    if (this.outage) this.probeLater()
    probe.end()
  }
}
