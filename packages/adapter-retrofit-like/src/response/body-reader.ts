import type { Converters } from '../media/converters.js'
import type { Context } from '../request/http-request.js'

/** What reading a body needs to know about its call. There is one for each time that a request is sent. */
export interface Download {
  /** Names the call in messages. */
  readonly label: string
  /** Aborted when the subscriber leaves. */
  readonly signal: AbortSignal
  /** The client's converters. */
  readonly converters: Converters
  /** The most bytes to buffer. */
  readonly maxSize: number
  /** What the outer layers want to know. */
  readonly context: Context | undefined
  /** Set once the body has ended. Aborting is slow, and from then on needless. */
  ended: boolean
}

/** Reads the body of a 2xx response, passes each value in it to `emit`, and resolves after the last. */
export type BodyReader = (
  response: Response,
  download: Download,
  emit: (value: unknown) => void,
) => Promise<void>
