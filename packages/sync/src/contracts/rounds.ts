import type { Duration } from '@rxstash/core'
import type { ObservableInput } from 'rxjs'
import type { SyncedCollection } from './collection.js'

/** The options of `syncAll`. With neither `every` nor `on`, it runs one round and completes. */
export interface SyncAllOptions {
  /** The pause between the end of a round and the start of the next. */
  readonly every?: Duration
  /** Starts a round at each value, such as `fromEvent(window, 'online')`. Those during a round start one more. */
  readonly on?: ObservableInput<unknown>
  /** How many collections sync at once. Default: `6`. */
  readonly concurrency?: number
}

/** How far a round has come. One is emitted as it starts, and one as each collection finishes. */
export interface SyncProgress {
  /** Counts rounds from 1. */
  readonly round: number
  /** How many collections have finished, failed ones included. The round is over when this is `total`. */
  readonly done: number
  /** How many collections there are. */
  readonly total: number
  /** The collections that have failed in this round. */
  readonly failures: readonly {
    /** The collection, as it was given. */
    readonly collection: Pick<SyncedCollection<unknown>, 'flush' | 'pull'>
    /** What its `flush` or `pull` rejected with. */
    readonly error: unknown
  }[]
}
