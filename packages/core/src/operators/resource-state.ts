import { sameValue } from '../entry/codec.js'
import type { Entry, Lookup } from '../entry/entry.js'
import { FRESH, overdueMs } from '../freshness/freshness.js'
import type { Content } from '../record/content.js'
import { type Steps, wait } from '../runtime/steps.js'
import type { Served } from './run-strategy.js'

/** One state of `observeResource`. */
export interface Resource<T> {
  /** `'loading'` while a load runs, and `'error'` from its failure until the next load or change. */
  readonly status: 'loading' | 'success' | 'error'
  /** The latest value, which stays through loads and errors. It is `undefined` while the entry is absent. */
  readonly value: T | undefined
  /** The source's error, when `status` is `'error'`. */
  readonly error?: unknown
}

/** Something that may change the state of a resource. */
export type Step =
  | { readonly kind: 'opened' | 'changed'; readonly lookup: Lookup }
  | { readonly kind: 'loading' }
  /** `served` is missing if the source completed empty. */
  | { readonly kind: 'loaded'; readonly served?: Served }
  | { readonly kind: 'failed'; readonly error: unknown }

/** Folds the changes of an entry and the progress of its loads into states. */
export class ResourceState<T> {
  private status: Resource<T>['status'] = 'loading'
  private value: T | undefined
  private content: Content | undefined
  private loadingSince = 0
  /** The entry is then more recent than what the load will say. */
  private changedInLoad = false

  constructor(private readonly entry: Entry) {}

  /** The state after `step`, or nothing if that makes no difference. */
  *after(step: Step): Steps<Resource<T> | undefined> {
    const { settings } = this.entry
    switch (step.kind) {
      case 'opened': {
        const found = step.lookup.state === 'found' ? step.lookup : undefined
        this.loadingSince = settings.clock.now()
        const fresh = found && overdueMs(found, settings, this.loadingSince) === FRESH
        yield* this.adopt(found)
        return this.become(fresh ? 'success' : 'loading', true)
      }
      case 'loading':
        this.loadingSince = settings.clock.now()
        this.changedInLoad = false
        return this.become('loading', false)
      case 'changed': {
        if ('error' in step.lookup) return undefined
        const found = step.lookup.state === 'found' ? step.lookup : undefined
        this.changedInLoad = true
        if (!(yield* this.adopt(found))) return undefined
        // A newly stored value is what the load was for. An edit or an eviction is not.
        const header = found?.content.header
        const isResult = header?.expiredAt === Infinity && header.storedAt >= this.loadingSince
        return this.become(this.status === 'loading' && !isResult ? 'loading' : 'success', true)
      }
      case 'loaded': {
        const { served } = step
        const differs = !!served && !served.superseded && !this.changedInLoad && (yield* this.adopt(served))
        return this.become('success', differs)
      }
      case 'failed':
        this.status = 'error'
        return { status: 'error', value: this.value, error: step.error }
    }
  }

  /** Says whether that changed the value. */
  private *adopt(next: Pick<Served, 'value' | 'content'> | undefined): Steps<boolean> {
    const same =
      next?.content && this.content
        ? yield* wait(sameValue(this.entry, this.content, next.content))
        : next?.value === this.value
    if (!same) this.value = next?.value as T | undefined
    this.content = next?.content
    return !same
  }

  private become(status: 'loading' | 'success', valueChanged: boolean): Resource<T> | undefined {
    if (status === this.status && !valueChanged) return undefined
    this.status = status
    return { status, value: this.value }
  }
}
