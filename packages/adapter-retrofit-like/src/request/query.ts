import { formatPath } from '@rxstash/core/adapter'
import { invalidRequest } from '../errors/invalid-request.js'
import { encodeUrlValue, URL_VALUE, type UrlValue } from './url-value.js'

/** A query parameter. An array repeats its name; `undefined` and `null` are left out. */
export type QueryValue = UrlValue | null | undefined | readonly (UrlValue | null | undefined)[]

/** Writes the `query` of a call as a query string, without the `?`. */
export function encodeQuery(query: unknown, label: string): string {
  // Object.entries would see a Map or URLSearchParams as empty, and lose every parameter.
  if (typeof query !== 'object' || query === null || Symbol.iterator in query) {
    throw invalidRequest(label, 'query must be a plain object')
  }
  let encoded = ''
  for (const [name, value] of Object.entries(query)) {
    const key = encodeUrlValue(name)
    for (const item of Array.isArray(value) ? (value as unknown[]) : [value]) {
      if (item === undefined || item === null) continue
      const text = encodeUrlValue(item)
      if (key === undefined || text === undefined) {
        throw invalidRequest(
          label,
          `${formatPath([name], 'query')} must be ${URL_VALUE}, or an array of them`,
        )
      }
      encoded = joinQueries(encoded, `${key}=${text}`)
    }
  }
  return encoded
}

/** Joins two query strings, either of which may be empty. */
export function joinQueries(first: string, second: string): string {
  return first && second ? `${first}&${second}` : first || second
}
