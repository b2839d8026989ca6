import { sameValue } from '../entry/codec.js'
import type { Entry, Found, Lookup } from '../entry/entry.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import type { Content } from '../record/content.js'
import { parseTerms } from '../record/lease-terms.js'
import { type Steps, wait } from '../runtime/steps.js'
import type { Served } from './run-strategy.js'

/** One state of `observeResource`. */
export interface Resource<T> {
  /** `'loading'` while a load runs, and `'error'` from its failure until the next load or change. */
  readonly status: 'loading' | 'success' | 'error'
  /** The latest value, which stays through loads and errors. It is `undefined` at first, and after an eviction. */
  readonly value: T | undefined
  /** The source's error, when `status` is `'error'`. */
  readonly error?: unknown
}

/** How a load ended for the view: with something to show, with an eviction, or in need of another try. */
export type Verdict = 'settled' | 'evicted' | 'reload'

/** How often in a row a load that was overtaken by an edit or an expiry is repeated. */
const MAX_RELOADS = 2

/**
 * Folds the changes of an entry and the results of its loads into states. It keeps one invariant: a `'success'`
 * holds a value that was loaded or set, perhaps edited since, unless the entry was evicted or the source was empty.
 */
export class ResourceState<T> {
  readonly #entry: Entry
  readonly #emit: (state: Resource<T>) => void
  #status: Resource<T>['status'] = 'loading'
  #value: T | undefined
  #error: unknown
  /** The record that `value` came from. */
  #content: Content | undefined
  /** Whether the store lacks the value that is shown: it was never stored, or was dropped for size or age. */
  #unstored = false
  /** The last thing that this process is known to have done to the entry since the load began. */
  #interference: 'eviction' | 'other' | undefined
  /** Whether the last read of the entry failed. */
  #unreadable = false
  #loadingSince = 0
  #storedAtBefore: number | undefined
  #reloads = 0

  constructor(entry: Entry, emit: (state: Resource<T>) => void) {
    this.#entry = entry
    this.#emit = emit
  }

  get isLoading(): boolean {
    return this.#status === 'loading'
  }

  shows(content: Content | undefined): boolean {
    return content !== undefined && !this.#unstored && content.revision === this.#content?.revision
  }

  *opened(lookup: Lookup): Steps<void> {
    const { settings } = this.#entry
    const found = foundIn(lookup)
    yield* this.#adopt(found)
    this.#noteStart()
    // A record that could not be read may be of any age.
    if ('error' in lookup) this.#storedAtBefore = Infinity
    this.#become(
      found && overdueMs(found, settings, this.#loadingSince) === FRESH ? 'success' : 'loading',
      true,
    )
  }

  loading(): void {
    this.#noteStart()
    this.#become('loading', false)
  }

  failed(error: unknown): void {
    this.#error = error
    this.#reloads = 0
    this.#become('error', true)
  }

  /** This process was asked to evict the entry, or to change it in some other way. */
  *revoked(evicted: boolean): Steps<void> {
    if (this.#interference !== 'eviction') this.#interference = evicted ? 'eviction' : 'other'
    // No change to the store will tell of it.
    if (evicted && this.#unstored) yield* this.#follow(undefined, false)
  }

  /** The entry has changed. Says whether that calls for a load. */
  *changed(lookup: Lookup): Steps<boolean> {
    const found = foundIn(lookup)
    // What a store holds after an outage is no change, and is older than what was loaded during it.
    const isBack = this.#unreadable && this.#unstored && !(found && this.#isNew(found))
    if ((this.#unreadable = 'error' in lookup) || isBack) return false
    // A record that is past `keepStale` is still there, although it counts as absent.
    if (lookup.state === 'absent' && (lookup.dropped || (lookup.revision !== null && !lookup.lease))) {
      this.#unstored = true
      this.#interference ??= 'other'
      return false
    }
    // What an edit makes from nothing must not replace loaded data.
    const showsData = this.#content ? !isFromNothing(this.#content) : this.#value !== undefined
    if (this.#unstored && showsData && found && isExpired(found)) return this.#status === 'success'
    if (!found && this.#interference === 'other') this.#interference = undefined
    yield* this.#follow(found, found !== undefined && this.#isNew(found))
    return false
  }

  /** A load has ended with what the view shows already, or with nothing. */
  confirmed(): void {
    this.#reloads = 0
    this.#become('success', false)
  }

  /** A load has ended with `served`, and the entry then held `lookup`. */
  *loaded(served: Served, lookup: Lookup): Steps<Verdict> {
    const found = foundIn(lookup)
    this.#unreadable = 'error' in lookup
    const isResult = found && (found.revision === served.content?.revision || this.#isNew(found))
    if (isResult || this.#interference === 'eviction') return yield* this.#settle(found, false)

    if (!served.superseded && (served.unstored || 'error' in lookup || this.#hasAgedOut(served.content)))
      return yield* this.#settle(served, true)
    if ('error' in lookup) {
      this.failed(lookup.error)
      return 'settled'
    }
    // An expiry or a forced load in another process leaves a lease that says so. An eviction leaves nothing.
    if (!found && !this.#interference && !parseTerms(lookup.lease)?.superseded.length) {
      yield* this.#settle(undefined, false)
      return 'evicted'
    }
    // Edits that never pause would otherwise keep the view loading for ever.
    return this.#reloads++ < MAX_RELOADS ? 'reload' : yield* this.#settle(served, true)
  }

  *#settle(next: Shown | undefined, unstored: boolean): Steps<Verdict> {
    const differs = yield* this.#adopt(next)
    this.#unstored = unstored
    this.#reloads = 0
    this.#become('success', differs)
    return 'settled'
  }

  /** Shows what the entry holds. Only a new value is what a load was for; an edit or an eviction is not. */
  *#follow(found: Found | undefined, isNew: boolean): Steps<void> {
    if (!(yield* this.#adopt(found))) return
    const stays =
      this.#status === 'loading' ? !isNew : this.#status === 'error' && found && isFromNothing(found.content)
    this.#become(stays ? this.#status : 'success', true)
  }

  /** Says whether that changed the value. */
  *#adopt(next: Shown | undefined): Steps<boolean> {
    const same =
      next?.content && this.#content
        ? yield* wait(sameValue(this.#entry, this.#content, next.content))
        : next?.value === this.#value
    if (!same) this.#value = next?.value as T | undefined
    this.#content = next?.content
    this.#unstored = false
    return !same
  }

  #noteStart(): void {
    this.#loadingSince = this.#entry.settings.clock.now()
    this.#storedAtBefore = this.#content?.header.storedAt
    this.#interference = undefined
  }

  /** Whether it was loaded or set since the load began. An edit keeps the age of what it edits. */
  #isNew(found: Found): boolean {
    const { storedAt } = found.content.header
    const isLater = storedAt >= this.#loadingSince || storedAt > (this.#storedAtBefore ?? -Infinity)
    return isLater && !isExpired(found)
  }

  #hasAgedOut(content: Content | undefined): boolean {
    return content !== undefined && content.header.keepUntil <= this.#entry.settings.clock.now()
  }

  #become(status: Resource<T>['status'], differs: boolean): void {
    if (status === this.#status && !differs) return
    const value = this.#value
    const error = this.#error
    this.#status = status
    this.#emit(status === 'error' ? { status, value, error } : { status, value })
  }
}

type Shown = Pick<Served, 'value' | 'content'>

function foundIn(lookup: Lookup): Found | undefined {
  return lookup.state === 'found' ? lookup : undefined
}

function isExpired({ content }: Found): boolean {
  return content.header.expiredAt !== Infinity
}

function isFromNothing({ header }: Content): boolean {
  return header.expiredAt === header.storedAt
}
