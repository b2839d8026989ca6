import type { Observable } from 'rxjs'
import type { Entry, Lookup } from '../entry/entry.js'
import type { Settings } from '../options/settings.js'
import { deferIfSubscribed, switchOnTimeout } from '../runtime/observables.js'
import type { Generation } from '../store/generation.js'
import { enclosingLoads, type RunningLoad, someBlockedLoad } from './reentrancy.js'
import { type LoadStart, SharedLoad } from './shared-load.js'
import type { Loaded } from './store-loaded.js'

/** The load that newcomers to a generation may join. */
const currentLoads = new WeakMap<Generation, SharedLoad>()

/** One subscriber's way to the source: it joins a load of this process where it may, or starts one. */
export class Loader {
  private readonly generation: Generation
  private readonly enclosing: readonly RunningLoad[]
  /** A load that was already running when the subscriber came. Another process may have revoked it. */
  private readonly earlier: SharedLoad | undefined
  private joined: SharedLoad | undefined

  /** Make it before anything is awaited, so that an eviction from then on counts. Then {@link unsubscribe}. */
  constructor(
    private readonly entry: Entry,
    private readonly source: Observable<unknown>,
    subscriber: object,
  ) {
    this.generation = entry.context.coordinator.generations.hold(entry.key, entry.settings.tags)
    this.enclosing = enclosingLoads(subscriber)
    const load = currentLoads.get(this.generation)
    this.earlier = load?.started ? load : undefined
  }

  /**
   * The source's value, for an entry that was seen as `lookup`. To `'supersede'` is to join nobody, and to stop
   * every earlier load from being stored. A source's error comes as a `SourceFailure`.
   */
  load(lookup: Lookup | 'supersede'): Observable<Loaded> {
    return deferIfSubscribed(() => {
      const joined = lookup === 'supersede' ? undefined : this.joinable(lookup)
      const result$ = this.join(joined ?? this.start(lookup))
      if (!joined) return result$
      const own$ = deferIfSubscribed(() => this.join(this.create(lookup, 0)))
      return switchOnTimeout(result$, this.entry.settings.maxWait, own$)
    })
  }

  /** Has a load finish without this subscriber: the one that it is waiting for, or else one for `lookup`. */
  finishInBackground(lookup: Lookup): void {
    const load = this.joined ?? this.joinable(lookup) ?? this.start(lookup)
    load.continueInBackground(this.entry)
  }

  unsubscribe(): void {
    this.generation.release()
  }

  private join(load: SharedLoad): Observable<Loaded> {
    this.joined = load
    return load.resultFor(this.entry, this.enclosing)
  }

  /** Whether a load of this same entry is waiting for this subscriber. */
  private isNested(): boolean {
    const { key, context } = this.entry
    return someBlockedLoad(
      this.enclosing,
      ({ entry }) => entry.key === key && entry.context.coordinator === context.coordinator,
    )
  }

  private joinable(lookup: Lookup): SharedLoad | undefined {
    const load = currentLoads.get(this.generation)
    if (!load || load.finished || this.isNested()) return undefined
    if (!readAlike(this.entry.settings, load.entry.settings)) return undefined
    return load === this.earlier && load.isOvertakenIn(lookup) ? undefined : load
  }

  private start(from: Lookup | 'supersede'): SharedLoad {
    if (from !== 'supersede' && this.isNested()) return this.create('nested', 0)
    const load = this.create(from, this.entry.settings.maxWait)
    currentLoads.set(this.generation, load)
    return load
  }

  private create(from: LoadStart, maxWaitMs: number): SharedLoad {
    return new SharedLoad(this.entry, this.source, this.generation, from, maxWaitMs)
  }
}

/** Whether a record written with one set of options is the same value when read with the other. */
function readAlike(a: Settings, b: Settings): boolean {
  return a.converterId === b.converterId && a.version === b.version && a.keyring === b.keyring
}
