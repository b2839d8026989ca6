import type { Socket } from 'node:net'
import { setImmediate } from 'node:timers'
import type { RxstashError } from '@rxstash/core'
import { Redis, type RedisOptions } from 'ioredis'
import { socketOf } from '../ioredis-internals.js'
import { failure, isRefusal, reasonOf } from './failures.js'
import { type TimeoutOptions, Watchdog } from './watchdog.js'

export type Argument = string | Buffer

/** Whatever the user's client does, ours sends each command once, on the socket that it was meant for. */
const SEND_ONCE = {
  lazyConnect: true,
  retryStrategy: null,
  sentinelRetryStrategy: () => null,
  reconnectOnError: null,
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  enableAutoPipelining: false,
  enableReadyCheck: false,
  maintNotifications: 'disabled',
  failoverDetector: false,
  disableClientInfo: true,
  connectTimeout: 0,
  disconnectTimeout: 0,
  commandTimeout: undefined,
  socketTimeout: undefined,
  protocol: 2,
  replyMapping: 'legacy',
  stringNumbers: false,
  keyPrefix: '',
} as const

/** Names a server, without its credentials. */
export function addressOf({ sentinels, name, path, host = 'localhost', port = 6379 }: RedisOptions): string {
  return sentinels ? `the Sentinel group ${String(name)}` : (path ?? `${host}:${String(port)}`)
}

/** One socket to one server. Once it has ended, it stays so. */
export class Connection {
  readonly address: string
  /** Why it ended, if it has. */
  ended: RxstashError | undefined
  onEnd: ((error: RxstashError) => void) | undefined
  private readonly redis: Redis
  private readonly watchdog: Watchdog
  private readonly rejecters = new Set<(error: Error) => void>()
  private clock = { serverMs: 0, readAt: -Infinity }

  constructor(options: RedisOptions, timeoutOptions: TimeoutOptions) {
    this.address = addressOf(options)
    this.redis = new Redis({ ...options, ...SEND_ONCE })
    this.watchdog = new Watchdog(
      timeoutOptions,
      () => this.socket?.bytesRead ?? 0,
      () => {
        this.end('ETIMEDOUT')
      },
    )
    this.redis.on('connect', () => this.socket?.unref())
    // Every error is final: after a refused SELECT, the client would carry on in database 0.
    for (const event of ['error', 'end']) {
      this.redis.on(event, (error: unknown) => {
        this.end(reasonOf(error))
      })
    }
  }

  /** Connects, and proves that the server answers. */
  async open(): Promise<void> {
    // The client says `connect` only after a TLS handshake, which a hung server never ends.
    setImmediate(() => this.socket?.unref())
    try {
      await this.awaitReply(this.redis.connect(), 0)
      await this.readClock()
    } catch (error) {
      throw this.end(reasonOf(error))
    }
  }

  /** Sends a command. It rejects with the server's own refusal, or else with why the connection ended. */
  send(command: string, parameters: Argument[], extraMs = 0): Promise<unknown> {
    if (this.ended) return Promise.reject(this.ended)
    return this.awaitReply(this.redis.callBuffer(command, parameters), extraMs)
  }

  /** Subscribes to `channel`, and hands every message to `listener`. Only `PING` may be sent afterwards. */
  async subscribe(channel: string, listener: (channel: string, message: unknown) => void): Promise<void> {
    this.redis.on('messageBuffer', (from: Buffer, message: unknown) => {
      listener(String(from), message)
    })
    await this.send('subscribe', [channel])
  }

  async readClock(): Promise<void> {
    const [seconds, microseconds] = (await this.send('time', [])) as [Buffer, Buffer]
    this.clock = { serverMs: Number(seconds) * 1000 + Number(microseconds) / 1000, readAt: performance.now() }
  }

  /** How long ago the server's time was read. */
  get clockAgeMs(): number {
    return performance.now() - this.clock.readAt
  }

  /** The server's time, erring on the early side. */
  get serverNowMs(): number {
    return this.clock.serverMs + this.clockAgeMs
  }

  /** Drops the socket and fails whatever waits on it. Gives the first reason for which it ended. */
  end(reason = 'ECONNRESET'): RxstashError {
    if (this.ended) return this.ended
    this.ended = failure(this.address, reason)
    if (this.redis.status !== 'end' && !this.socket?.destroyed) this.redis.disconnect()
    this.socket?.destroy()
    for (const reject of this.rejecters) reject(this.ended)
    this.onEnd?.(this.ended)
    return this.ended
  }

  private get socket(): Socket | undefined {
    return socketOf(this.redis)
  }

  private awaitReply(reply: Promise<unknown>, extraMs: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const endWait = this.watchdog.begin(extraMs)
      const finish = (): void => {
        endWait()
        this.rejecters.delete(fail)
      }
      const fail = (error: Error): void => {
        finish()
        reject(error)
      }
      this.rejecters.add(fail)
      reply.then(
        (value) => {
          finish()
          resolve(value)
        },
        (error: unknown) => {
          fail(isRefusal(error) ? error : this.end(reasonOf(error)))
        },
      )
    })
  }
}
