import { invalidOption, isInstance } from '@rxstash/core/adapter'
import { httpUrl, pageUrl } from './url.js'

/** A checked `baseUrl`. */
export interface BaseUrl {
  /** The scheme, host and port. */
  readonly origin: string
  /** The path, as written. */
  readonly path: string
  /** The query that every call sends, without the `?`. */
  readonly query: string
}

/** Checks the `baseUrl` option. In a browser it may be a path on the page's origin. */
export function parseBaseUrl(baseUrl: unknown): BaseUrl {
  const page = typeof baseUrl === 'string' && baseUrl.startsWith('/') ? pageUrl() : undefined
  const url = typeof baseUrl === 'string' || isInstance(baseUrl, 'URL') ? httpUrl(baseUrl, page) : undefined
  if (!url) throw invalidOption('baseUrl', "an http or https URL, such as 'https://example.com/v3'", baseUrl)
  if (url.username || url.password) {
    throw invalidOption('baseUrl', 'without a user or password (send an Authorization header)', baseUrl)
  }
  if (url.hash || /[{}]/.test(String(baseUrl))) {
    throw invalidOption('baseUrl', 'without a #fragment or {parameters}', baseUrl)
  }
  return { origin: url.origin, path: url.pathname, query: url.search.slice(1) }
}
