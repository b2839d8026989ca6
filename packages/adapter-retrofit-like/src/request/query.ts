import { formatPath } from '@rxstash/core/adapter'
import { invalidRequest } from '../errors/invalid-request.js'
import { encodeUrlValue, URL_VALUE, type UrlValue } from './url-value.js'

/** A query parameter. An array repeats its name; `undefined` and `null` are left out. */
export type QueryValue = UrlValue | null | undefined | readonly (UrlValue | null | undefined)[]

/** Writes the `query` of a call, or a form, as a query string without the `?`. */
export function encodeQuery(query: unknown, label: string, argument = 'query'): string {
  let encoded = ''
  for (const [name, value] of fieldsOf(query, label, argument)) {
    const key = encodeUrlValue(name)
    const text = encodeUrlValue(value)
    if (key === undefined || text === undefined) {
      throw invalidRequest(label, `${formatPath([name], argument)} must be ${URL_VALUE}, or an array of them`)
    }
    encoded = joinQueries(encoded, `${key}=${text}`)
  }
  return encoded
}

/** The names and values in an argument, by the rules of {@link QueryValue}. */
export function fieldsOf(fields: unknown, label: string, argument: string): [string, unknown][] {
  // Object.entries would see a Map or URLSearchParams as empty, and lose every parameter.
  if (typeof fields !== 'object' || fields === null || Symbol.iterator in fields) {
    throw invalidRequest(label, `${argument} must be a plain object`)
  }
  const pairs: [string, unknown][] = []
  for (const [name, value] of Object.entries(fields)) {
    for (const item of Array.isArray(value) ? (value as unknown[]) : [value]) {
      if (item !== undefined && item !== null) pairs.push([name, item])
    }
  }
  return pairs
}

/** Joins two query strings, either of which may be empty. */
export function joinQueries(first: string, second: string): string {
  return first && second ? `${first}&${second}` : first || second
}

/** The decoded name in one `name=value` of a query string. */
export function nameIn(pair: string): string {
  return [...new URLSearchParams(pair).keys()][0] ?? ''
}
