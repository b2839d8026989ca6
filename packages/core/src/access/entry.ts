import type { Hub } from '../coordination/hub.js'
import type { Lifetime } from '../coordination/lifetime.js'
import type { RxstashError } from '../errors/rxstash-error.js'
import type { Reporter } from '../events/reporter.js'
import type { Resources, Settings } from '../options/settings.js'
import type { Header } from '../record/record.js'
import type { Slot } from '../record/slot.js'
import type { SizeBound } from '../space/size-bound.js'
import type { PendingWork } from '../runtime/pending-work.js'

/** The working parts of one cache. */
export interface Context {
  readonly hub: Hub
  readonly reporter: Reporter
  readonly bound: SizeBound
  readonly resources: Resources
  readonly lifetime: Lifetime
  readonly pendingWork: PendingWork
}

/** One key of one cache, as seen with one set of options. */
export interface Entry {
  readonly context: Context
  readonly settings: Settings
  /** The store's key. */
  readonly key: string
  /** Whether only arrays are its values. */
  readonly isList: boolean
}

/** A record with its payload in the converter's bytes. */
export interface Content {
  readonly revision: string
  readonly header: Header
  payload: Uint8Array
  /** The one object for readers with `shared`, and the schema and version that shaped it. */
  shared?: { readonly value: unknown; readonly schema: unknown; readonly version: number }
}

export interface Found extends Slot {
  readonly state: 'found'
  readonly revision: string
  readonly value: unknown
  readonly content: Content
  readonly origin: 'memory' | 'store'
}

/** What reading an entry came to. */
export type Lookup =
  | Found
  | ({ readonly state: 'absent' } & Slot)
  | ({ readonly state: 'unreadable'; readonly error: RxstashError; readonly pinned: boolean } & Slot)
  | { readonly state: 'failed'; readonly error: unknown }
