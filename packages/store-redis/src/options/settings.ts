import { type Duration, RxstashError } from '@rxstash/core'
import { checkOptionNames, invalidOption, mistypedOption, parseDuration } from '@rxstash/core/adapter'
import { type Target, targetOfClient, targetOfUrls } from './target.js'

/** The options of {@link redisStore}. Give either `url` or `client`. */
export interface RedisStoreOptions {
  /**
   * Such as `redis://user:password@host:6379/0`, or `rediss://` for TLS. For a cluster, give any of its
   * nodes, or several: the rest are found.
   */
  readonly url?: string | readonly string[] | undefined
  /**
   * A `Redis` or `Cluster` of `ioredis`, or a client from `createClient` of `redis`. The store opens its own
   * connections with that client's address, credentials, database and `keyPrefix`, and never changes it.
   */
  readonly client?: { duplicate(...parameters: never[]): unknown } | undefined
  /** Starts the name of every key. Stores share entries only if it is the same. Default: `'rxstash'`. */
  readonly prefix?: string | undefined
  /** How long the server may stay silent before a command or a connection fails. Default: `'1s'`. */
  readonly timeout?: Duration | undefined
}

/** Checked options. */
export interface Settings extends Target {
  /** What comes before each key on the server. */
  readonly namespace: string
  /** Where changes are announced. */
  readonly channel: string
  readonly timeoutMs: number
}

const MAX_TIMEOUT_MS = 3_600_000

/** Checks the options, and fills in the defaults. */
export function settingsFrom(options: RedisStoreOptions): Settings {
  checkOptionNames('redisStore', options, ['url', 'client', 'prefix', 'timeout'])
  const { url, client, prefix = 'rxstash', timeout = '1s' } = options
  if ((url === undefined) === (client === undefined)) {
    throw new RxstashError('INVALID_OPTION', 'redisStore needs either url or client, and not both.')
  }
  if (typeof prefix !== 'string' || prefix === '' || /\{\}|\p{Cs}/u.test(prefix)) {
    throw invalidOption('prefix', 'well-formed text that is not empty and has no "{}"', prefix)
  }
  const timeoutMs = parseDuration(timeout, 'timeout')
  if (timeoutMs < 1 || timeoutMs > MAX_TIMEOUT_MS)
    throw mistypedOption('timeout', 'from 1 ms to 1 hour', timeout)

  const target = client === undefined ? targetOfUrls(url) : targetOfClient(client)
  // No prefix holds `{}`, so none can pass for another. It also stops a key's own braces from choosing its slot.
  const namespace = `${target.keyPrefix}${prefix}:{}`
  // All the databases of a server share its channels.
  return {
    ...target,
    namespace,
    channel: `${namespace}changes@${String(target.seeds[0]?.db ?? 0)}`,
    timeoutMs,
  }
}
