import { isInstance } from '@rxstash/core/adapter'

/** A value that can stand in a path or a query. A date is written in ISO 8601. */
export type UrlValue = string | number | bigint | boolean | Date

/** Completes "must be" in the error for a value that is no {@link UrlValue}. */
export const URL_VALUE = 'well-formed text, a finite number, a bigint, a boolean or a valid Date'

const LONE_SURROGATE = /\p{Surrogate}/u

/** Percent-encodes a {@link UrlValue}. Returns `undefined` for anything that has no faithful text. */
export function encodeUrlValue(value: unknown): string | undefined {
  switch (typeof value) {
    case 'string':
      return LONE_SURROGATE.test(value) ? undefined : encodeURIComponent(value)
    case 'number':
      return Number.isFinite(value) ? encodeURIComponent(value) : undefined
    case 'bigint':
    case 'boolean':
      return String(value)
    default:
      if (!isInstance(value, 'Date') || Number.isNaN(value.getTime())) return undefined
      return encodeURIComponent(value.toISOString())
  }
}
