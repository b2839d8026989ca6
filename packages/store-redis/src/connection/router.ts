import { RxstashError } from '@rxstash/core'
import { isPromise, PendingWork } from '@rxstash/core/adapter'
import type { RedisOptions } from 'ioredis'
import type { Target } from '../options/target.js'
import { addressOf, type Connection } from './connection.js'
import { failure, isRefusal, reasonOf } from './failures.js'
import { type Topology, locate, type Primary, readTopology } from './topology.js'
import { Server } from './server.js'
import { slotOf } from './slots.js'
import type { TimeoutOptions } from './watchdog.js'

const MAX_REDIRECTS = 5
const REFRESH_EVERY_MS = 200

/** The server that a job has been brought to. */
export interface Route {
  /** Its name in the cluster, or empty. */
  readonly id: string
  readonly connection: Connection
  /** Sends a command about the job's key. */
  readonly send: Connection['send']
}

/**
 * Brings each job to the server that holds its key. It stands in for the cluster client of ioredis, which
 * sends a command again when it cannot tell whether it ran.
 */
export class Router {
  private readonly servers = new Map<string, Server>()
  /** Saves formatting an address for each command. */
  private readonly serversByOptions = new WeakMap<RedisOptions, Server>()
  private readonly jobs = new PendingWork()
  private topology: Topology | undefined
  private refreshing: Promise<Topology> | undefined
  private refreshedAt = -Infinity

  constructor(
    private readonly target: Target,
    private readonly timeoutOptions: TimeoutOptions,
  ) {}

  /** Runs `job` where the key `name` is. It runs again only after a server has said that the key is elsewhere. */
  withKey<T>(name: string, job: (route: Route) => Promise<T>): Promise<T> {
    return this.jobs.track(this.followRedirects(name, job))
  }

  withPrimary<T>({ options }: Primary, job: (connection: Connection) => Promise<T>): Promise<T> {
    const run = async (): Promise<T> => job(await this.server(options).connect())
    return this.jobs.track(run().catch((error: unknown) => Promise.reject(this.toStoreError(options, error))))
  }

  /** The topology as it is now. Only a cluster is asked more than once. */
  async currentTopology(): Promise<Topology> {
    return this.topology && !this.topology.ranges ? this.topology : this.refresh()
  }

  /** Lets the jobs finish, and ends every connection. */
  async close(): Promise<void> {
    await this.jobs.idle()
    // A job that failed may have started a refresh, which would open connections again.
    while (this.refreshing) await this.refreshing.catch(() => undefined)
    for (const server of this.servers.values()) server.close()
  }

  private async followRedirects<T>(name: string, job: (route: Route) => Promise<T>): Promise<T> {
    let { id, options } = this.ownerOf(name, this.topology ?? (await this.refresh()))
    let asking = false
    for (let redirects = 0; ; redirects++) {
      let connection: Connection | undefined
      try {
        const connecting = this.server(options).connect()
        connection = isPromise(connecting) ? await connecting : connecting
        return await job({ id, connection, send: sender(connection, asking) })
      } catch (error) {
        const redirect = isRefusal(error) ? /^(MOVED|ASK) \d+ (.*):(\d+)$/.exec(error.message) : null
        // After a failover, the same host name may lead to the new primary.
        if (reasonOf(error) === 'READONLY') connection?.end('READONLY')
        if (!redirect || redirects === MAX_REDIRECTS) throw this.toStoreError(options, error)
        asking = redirect[1] === 'ASK'
        options = locate(redirect[2] ?? '', Number(redirect[3]), options, this.target)
        id = ''
        if (!asking) this.refreshSoon()
      }
    }
  }

  private ownerOf(name: string, { primaries, ranges }: Topology): Primary {
    const slot = ranges ? slotOf(name) : 0
    const owner = ranges
      ? ranges.find(({ first, last }) => first <= slot && slot <= last)?.owner
      : primaries[0]
    if (owner) return owner
    this.refreshSoon()
    throw failure(this.target.seeds.map(addressOf).join(', '), 'CLUSTERDOWN')
  }

  private toStoreError(options: RedisOptions, error: unknown): Error {
    this.refreshSoon()
    return error instanceof RxstashError ? error : failure(addressOf(options), reasonOf(error))
  }

  private refreshSoon(): void {
    if (!this.topology?.ranges || performance.now() - this.refreshedAt < REFRESH_EVERY_MS) return
    // The caller has its own answer. If this fails, the next failure asks again.
    this.refresh().catch(() => undefined)
  }

  private refresh(): Promise<Topology> {
    return (this.refreshing ??= this.jobs.track(this.discover()).finally(() => {
      this.refreshing = undefined
      this.refreshedAt = performance.now()
    }))
  }

  private async discover(): Promise<Topology> {
    const known = this.topology?.primaries.map(({ options }) => options) ?? []
    let firstFailure: unknown
    for (const options of [...known, ...this.target.seeds]) {
      try {
        return (this.topology = await readTopology(
          await this.server(options).connect(),
          options,
          this.target,
        ))
      } catch (error) {
        firstFailure ??= failure(addressOf(options), reasonOf(error))
      }
    }
    throw firstFailure
  }

  private server(options: RedisOptions): Server {
    const known = this.serversByOptions.get(options)
    if (known) return known
    const address = addressOf(options)
    const server = this.servers.get(address) ?? new Server(options, this.timeoutOptions)
    this.servers.set(address, server)
    this.serversByOptions.set(options, server)
    return server
  }
}

/** A node that is still importing a slot serves only the command right after an `ASKING`. */
function sender(connection: Connection, asking: boolean): Route['send'] {
  return (command, parameters, extraMs) => {
    if (asking) connection.send('asking', []).catch(() => undefined)
    return connection.send(command, parameters, extraMs)
  }
}
