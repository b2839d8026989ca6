import { isIP } from 'node:net'
import { URL } from 'node:url'
import { RxstashError } from '@rxstash/core'
import { invalidOption } from '@rxstash/core/adapter'
import type { Cluster, Redis, RedisOptions } from 'ioredis'
import { selectedDatabaseOf, startupNodesOf } from '../ioredis-internals.js'

/** Where the server is, and its credentials. */
export interface Target {
  /** The servers to ask first. Any one of them will do. */
  readonly seeds: readonly RedisOptions[]
  /** What the user's client puts before each key. */
  readonly keyPrefix: string
  /** Translates the addresses that a cluster announces. */
  readonly natMap?: RedisOptions['natMap']
}

/** The settings of a client made by `createClient` of the `redis` package. */
interface NodeRedisOptions {
  url?: string
  socket?: { host?: string; port?: number; path?: string; family?: number; tls?: boolean }
  username?: string
  password?: string
  database?: number
  keyPrefix?: string | Buffer
  credentialsProvider?: unknown
}

/** Reads the `url` option. */
export function targetOfUrls(url: unknown): Target {
  const urls: unknown[] = Array.isArray(url) && url.length > 0 ? url : [url]
  return { seeds: urls.map(parseUrl), keyPrefix: '' }
}

/** Reads the settings of the `client` option, and leaves the client as it is. */
export function targetOfClient(client: unknown): Target {
  if (typeof client === 'object' && client !== null && 'duplicate' in client && 'options' in client) {
    const startupNodes = startupNodesOf(client)
    if (startupNodes) return ofCluster(client as Cluster, startupNodes)
    if ('defineCommand' in client) return ofRedis(client as Redis)
    if ('isPubSubActive' in client) return ofNodeRedis(client.options ?? {})
  }
  throw invalidOption(
    'client',
    'a Redis or Cluster of ioredis, or what createClient of redis returns',
    client,
  )
}

function ofRedis(client: Redis): Target {
  const { options } = client
  return {
    seeds: [{ ...options, db: selectedDatabaseOf(client) ?? options.db ?? 0 }],
    keyPrefix: options.keyPrefix ?? '',
  }
}

function ofCluster({ options }: Cluster, startupNodes: unknown[]): Target {
  const seeds = startupNodes.map((node): RedisOptions => {
    if (typeof node === 'object') return { ...options.redisOptions, ...node }
    const text = typeof node === 'string' ? node : `localhost:${JSON.stringify(node)}`
    return { ...options.redisOptions, ...parseUrl(text.includes('://') ? text : `redis://${text}`) }
  })
  return { seeds, keyPrefix: options.keyPrefix ?? '', natMap: options.natMap }
}

function ofNodeRedis(options: NodeRedisOptions): Target {
  const { url, socket: { tls, ...socket } = {}, username, password, database, keyPrefix = '' } = options
  // That package makes a provider of its own from a fixed user name or password.
  if (options.credentialsProvider && !username && !password) {
    throw new RxstashError('INVALID_OPTION', 'client must have a fixed password, not a credentialsProvider.')
  }
  const { host, port, path, family } = socket
  const given = Object.entries({ host, port, path, family, username, password, db: database })
  const seed: RedisOptions = {
    ...(url && !path ? parseUrl(url) : {}),
    ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
  }
  // The address is left out, since it would override that of every node of a cluster.
  const secure = Object.entries(socket).filter(([name]) => name !== 'host' && name !== 'port')
  if (tls) seed.tls = { ...(seed.tls as object | undefined), ...Object.fromEntries(secure) }
  return { seeds: [seed], keyPrefix: String(keyPrefix) }
}

function parseUrl(text: unknown): RedisOptions {
  const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined
  if (
    !url?.hostname ||
    !/^rediss?:$/.test(url.protocol) ||
    !/^\/?\d*$/.test(url.pathname) ||
    url.search ||
    url.hash
  ) {
    const accepts =
      'like redis://user:password@host:6379/0 or rediss://host, percent-encoded and with no query'
    throw invalidOption('url', accepts, text)
  }
  const host = url.hostname.replace(/^\[|\]$/g, '')
  return {
    host,
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    ...(url.username && { username: decode(url.username) }),
    ...(url.password && { password: decode(url.password) }),
    ...(url.protocol === 'rediss:' && { tls: isIP(host) ? {} : { servername: host } }),
  }
}

/** A `%` that starts no escape stands for itself. */
function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
