import type { CacheGroup, Size } from '@rxstash/core'
import { checkOptionNames, invalidOption, parseSize } from '@rxstash/core/adapter'
import { throwIfAborted } from '../errors/aborted.js'
import { callOf } from './call.js'
import { sendUnsafe } from './invalidate.js'
import { retrieve } from './retrieve.js'
import { httpGroup } from './storage/entries.js'

/** The options of `cachingFetch`. */
export interface CachingFetchOptions {
  /** Sends the requests. It must add no credentials, as the cache would not see them. Default: the platform's `fetch`. */
  readonly fetch?: typeof fetch
  /** Further request headers that tell users apart, beyond those with names like `Authorization` and `X-Api-Key`. */
  readonly credentialHeaders?: readonly string[]
  /** A larger body, once decompressed, passes through and is not stored. Default: `'16mb'`. */
  readonly maxBodySize?: Size
}

/**
 * A `fetch` with a private HTTP cache (RFC 9111), which it keeps in the group `'http'` of `cache`.
 * A response is stored by the time that its body has been read. A store that fails never fails a request.
 *
 * @example
 * ```ts
 * const api = createClient({ baseUrl, fetch: cachingFetch(cache) }, endpoints)
 * ```
 */
export function cachingFetch(cache: CacheGroup, options: CachingFetchOptions = {}): typeof fetch {
  if (typeof (cache as Partial<CacheGroup> | undefined)?.group !== 'function')
    throw invalidOption('The cache of cachingFetch', 'a cache or one of its groups', cache)
  checkOptionNames('cachingFetch', options, ['fetch', 'credentialHeaders', 'maxBodySize'])
  // Taken now, so that the result can be installed as the global fetch.
  const { fetch: send = fetch, credentialHeaders = [], maxBodySize = '16mb' } = options
  if (typeof send !== 'function') throw invalidOption('fetch', 'a function', send)
  if (!isNameList(credentialHeaders))
    throw invalidOption('credentialHeaders', 'an array of header names', credentialHeaders)
  const storage = {
    group: httpGroup(cache),
    credentialHeaders: credentialHeaders.map((name) => name.toLowerCase()),
    maxBodySize: parseSize(maxBodySize, 'maxBodySize'),
  }
  const validating = new Set<string>()

  return async (input, init) => {
    const call = callOf(send, input, init)
    if (!call || call.method === 'OPTIONS' || call.method === 'TRACE') return send(input, init)
    throwIfAborted(call.signal)
    if (call.method !== 'GET' && call.method !== 'HEAD') return sendUnsafe(call, storage)
    return call.mode === 'no-store' || call.needsFetch ? call.send() : retrieve(call, storage, validating)
  }
}

function isNameList(names: unknown): boolean {
  return Array.isArray(names) && names.every((name) => typeof name === 'string')
}
