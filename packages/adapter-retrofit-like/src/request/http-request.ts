import { isInstance } from '@rxstash/core/adapter'
import type { Progress } from '../response/progress.js'
import type { HeaderRecord } from './headers.js'

/** The methods that an endpoint can have. */
export type Method = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

/** A request as plain, immutable data. To change one, spread it into a copy. */
export interface HttpRequest {
  /** Names the call in messages. Unlike the URL, it holds no path or query values. */
  readonly label: string
  /** The method, in upper case. */
  readonly method: Method
  /** The absolute URL, with its query. */
  readonly url: string
  /** The headers, under lower-case names. */
  readonly headers: HeaderRecord
  /** The encoded body, if there is one. A function opens a stream for each attempt. */
  readonly body: BodyInit | (() => ReadableStream<Uint8Array>) | undefined
  /**
   * Present when a call's `url` or a next-page link leads away from the client's origin. Of the headers that could
   * be credentials, only these are then sent, whatever an interceptor adds to `headers`.
   */
  readonly foreignHeaders?: HeaderRecord
  /** @internal */
  readonly context?: Context
}

/** What the outer layers of one subscription tell the inner ones. */
export interface Context {
  /** When the total time-out ends, by `performance.now()`. */
  readonly deadline?: number
  /** Called when a stream of values has been accepted. */
  readonly onOpen?: () => void
  /** Called when an attempt has failed and another will follow. */
  readonly onRetry?: () => void
  /** Called as bytes are sent and received. */
  readonly onProgress?: (progress: Progress) => void
  /** Where a stream of server-sent events stands. It outlasts a connection. */
  readonly position?: StreamPosition
}

/** What is needed to resume server-sent events. */
export interface StreamPosition {
  /** The last event id; empty if there is none. */
  id: string
  /** How long to wait before reconnecting. */
  delayMs: number
  /** Whether the server has answered 204, which means that no more will come. */
  finished: boolean
}

/** A copy of `request` with more in its context. */
export function withContext(request: HttpRequest, context: Context): HttpRequest {
  return { ...request, context: { ...request.context, ...context } }
}

/** Whether requests with this method can have a body. */
export function takesBody(method: Method): boolean {
  return method !== 'GET' && method !== 'HEAD'
}

/** Whether the body is a stream, or a function that opens one. */
export function isStreamed({ body }: HttpRequest): boolean {
  return typeof body === 'function' || isInstance(body, 'ReadableStream')
}

/** Whether the request can be sent again. A stream is used up by the first attempt. */
export function isRepeatable({ body }: HttpRequest): boolean {
  return !isInstance(body, 'ReadableStream')
}
