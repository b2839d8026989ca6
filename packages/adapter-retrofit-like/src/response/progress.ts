import type { HttpResponse } from './http-response.js'

/** How much of a body has been moved. It starts again from 0 with each attempt. */
export interface Progress {
  /** Whether it is the body of the request or of the response. */
  readonly type: 'upload' | 'download'
  /** The bytes so far. */
  readonly loaded: number
  /** The bytes in all. Unknown for a stream, and for a compressed response. */
  readonly total: number | undefined
}

/** What the `progress` form of a call emits: progress, then the response. */
export type TransferEvent<Body = unknown> = Progress | ({ readonly type: 'response' } & HttpResponse<Body>)
