import type { Converter, Size } from '@rxstash/core'
import { checkOptionNames, invalidOption, MAX_VALUE_SIZE, parseSize } from '@rxstash/core/adapter'
import { parseConverters } from '../media/converters.js'
import { JSON_TYPE } from '../media/media-type.js'
import { applyPolicy, NO_POLICY, type Policy, type PolicyOptions } from '../policy/policy.js'
import { type BaseUrl, parseBaseUrl } from '../request/base-url.js'
import { type HeaderRecord, type HeaderValues, mergeHeaders, parseHeaders } from '../request/headers.js'
import type { Transport } from '../transport/exchange.js'
import type { Fetch } from '../transport/send.js'

/** The options of {@link createClient}. */
export interface ClientOptions extends PolicyOptions {
  /** Where the API is. Templates are appended to its path. In a browser it may be a path, such as `'/api'`. */
  readonly baseUrl: string | URL
  /** Sent with every call. An endpoint's headers override them, and a call's override both. */
  readonly headers?: HeaderValues
  /** Read and write bodies of their `mediaType`. JSON needs none. */
  readonly converters?: readonly Converter[]
  /** The most of a response to buffer, after decompression. Default: `'256mb'`. */
  readonly maxResponseSize?: Size
  /** Sends the requests. It must honour `signal` and `redirect`. Default: the platform's `fetch`. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>
}

/** Checked options, with their defaults. */
export interface Settings extends Transport {
  readonly baseUrl: BaseUrl
  readonly headers: HeaderRecord
  readonly policy: Policy
}

const NAMES: readonly (keyof ClientOptions)[] = [
  'baseUrl',
  'headers',
  'converters',
  'maxResponseSize',
  'fetch',
  'interceptors',
  'retry',
  'timeout',
]

/** Looks `fetch` up on each call, so that instrumentation installed later still sees the client's requests. */
const platformFetch: Fetch = (url, init) => fetch(url, init)

export function parseOptions(options: ClientOptions): Settings {
  checkOptionNames('createClient', options, NAMES)
  const { headers = {}, converters = [], maxResponseSize = MAX_VALUE_SIZE, fetch = platformFetch } = options
  if (typeof fetch !== 'function') throw invalidOption('fetch', 'a function like the global fetch', fetch)
  const byType = parseConverters(converters)
  const accept = [...new Set([...byType.keys(), JSON_TYPE]), '*/*;q=0.1'].join(', ')
  return {
    baseUrl: parseBaseUrl(options.baseUrl),
    headers: mergeHeaders({ accept }, parseHeaders(headers)),
    converters: byType,
    maxResponseSize: parseSize(maxResponseSize, 'maxResponseSize'),
    fetch,
    policy: applyPolicy(NO_POLICY, options),
  }
}
