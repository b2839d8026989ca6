import type { HeaderRecord } from './headers.js'

/** The methods that an endpoint can have. */
export type Method = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

/** A request as plain, immutable data, so that it can be copied with changes and sent more than once. */
export interface HttpRequest {
  /** Names the call in messages. Unlike the URL, it holds no path or query values. */
  readonly label: string
  /** The method, in upper case. */
  readonly method: Method
  /** The absolute URL, with its query. */
  readonly url: string
  /** The headers, under lower-case names. */
  readonly headers: HeaderRecord
  /** The encoded body, if there is one. */
  readonly body: BodyInit | undefined
}
