import type { Origin } from '../events/events.js'

/** A value with where it came from, as `cacheTo` emits it under `emit: 'reply'`. */
export interface Reply<T> {
  /** The value itself. */
  readonly value: T
  /** `'store'` also covers a value that another process loaded while this one waited. */
  readonly origin: Origin
  /** Whether it is no longer fresh. */
  readonly stale: boolean
  /** When it was stored or loaded, in milliseconds on the cache's clock. */
  readonly storedAt: number
  /** The source's error, when this value stands in for the source's. */
  readonly error?: unknown
}
