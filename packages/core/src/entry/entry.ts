import type { RxstashError } from '../errors/rxstash-error.js'
import type { Reporter } from '../events/reporter.js'
import type { SizeBound } from '../eviction/size-bound.js'
import type { Resources } from '../options/resources.js'
import type { Settings } from '../options/settings.js'
import type { Content } from '../record/content.js'
import type { KeyState } from '../record/key-state.js'
import type { Lifetime } from '../runtime/lifetime.js'
import type { PendingWork } from '../runtime/pending-work.js'
import type { Coordinator } from '../store/coordinator.js'

/** The working parts of one cache. */
export interface Context {
  readonly coordinator: Coordinator
  readonly reporter: Reporter
  readonly bound: SizeBound
  readonly resources: Resources
  readonly lifetime: Lifetime
  readonly pendingWork: PendingWork
}

/** A group of one cache. The cache itself is the group whose prefix is empty. */
export interface Scope {
  readonly context: Context
  readonly settings: Settings
  readonly prefix: string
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

export interface Found extends KeyState {
  readonly state: 'found'
  readonly revision: string
  readonly value: unknown
  readonly content: Content
  readonly origin: 'memory' | 'store'
}

/** What reading an entry came to. */
export type Lookup =
  | Found
  /** `dropped` tells an observer that this process removed it for size or age, and not on request. */
  | ({ readonly state: 'absent'; readonly dropped?: true } & KeyState)
  | ({ readonly state: 'unreadable'; readonly error: RxstashError; readonly pinned: boolean } & KeyState)
  | { readonly state: 'failed'; readonly error: unknown }
