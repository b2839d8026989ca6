import type { Observable } from 'rxjs'
import type { Entry, Lookup } from '../access/entry.js'
import type { Turn } from '../coordination/turns.js'
import { unlessLate, whenWanted } from '../flow/observables.js'
import type { Settings } from '../options/settings.js'
import { type Ancestor, ancestorsOf, someAncestor } from './ancestry.js'
import { type Departure, Flight } from './flight.js'
import type { Loaded } from './store-loaded.js'

/** The load that newcomers to a turn may join. */
const flights = new WeakMap<Turn, Flight>()

/** One subscriber's way to the source: it joins a load of this process where it may, or starts one. */
export class Loader {
  private readonly turn: Turn
  private readonly ancestors: readonly Ancestor[]
  /** A load that was already running when the subscriber came. Another process may have revoked it. */
  private readonly earlier: Flight | undefined
  private flight: Flight | undefined

  /** Make it before anything is awaited, so that an eviction from then on counts. Then {@link unsubscribe}. */
  constructor(
    private readonly entry: Entry,
    private readonly source: Observable<unknown>,
    subscriber: object,
  ) {
    this.turn = entry.context.hub.turns.hold(entry.key, entry.settings.tags)
    this.ancestors = ancestorsOf(subscriber)
    const flight = flights.get(this.turn)
    this.earlier = flight?.airborne ? flight : undefined
  }

  /**
   * The source's value, for an entry that was seen as `lookup`. To `'seize'` is to join nobody, and to stop
   * every earlier load from being stored. A source's error comes as a `SourceFailure`.
   */
  load(lookup: Lookup | 'seize'): Observable<Loaded> {
    return whenWanted(() => {
      const joined = lookup === 'seize' ? undefined : this.joinable(lookup)
      const result$ = this.board(joined ?? this.start(lookup))
      if (!joined) return result$
      const own$ = whenWanted(() => this.board(this.depart(lookup, 0)))
      return unlessLate(result$, this.entry.settings.maxWait, own$)
    })
  }

  /** Has a load finish without this subscriber: the one that it is waiting for, or else one for `lookup`. */
  finishInBackground(lookup: Lookup): void {
    const flight = this.flight ?? this.joinable(lookup) ?? this.start(lookup)
    flight.linger(this.entry)
  }

  unsubscribe(): void {
    this.turn.release()
  }

  private board(flight: Flight): Observable<Loaded> {
    this.flight = flight
    return flight.resultFor(this.entry, this.ancestors)
  }

  /** Whether a load of this same entry is waiting for this subscriber. */
  private isNested(): boolean {
    const { key, context } = this.entry
    return someAncestor(this.ancestors, ({ entry }) => entry.key === key && entry.context.hub === context.hub)
  }

  private joinable(lookup: Lookup): Flight | undefined {
    const flight = flights.get(this.turn)
    if (!flight || flight.landed || this.isNested()) return undefined
    if (!readAlike(this.entry.settings, flight.entry.settings)) return undefined
    return flight === this.earlier && flight.isOvertakenIn(lookup) ? undefined : flight
  }

  private start(from: Lookup | 'seize'): Flight {
    if (from !== 'seize' && this.isNested()) return this.depart('nested', 0)
    const flight = this.depart(from, this.entry.settings.maxWait)
    flights.set(this.turn, flight)
    return flight
  }

  private depart(from: Departure, maxWaitMs: number): Flight {
    return new Flight(this.entry, this.source, this.turn, from, maxWaitMs)
  }
}

/** Whether a record written with one set of options is the same value when read with the other. */
function readAlike(a: Settings, b: Settings): boolean {
  return a.converterId === b.converterId && a.version === b.version && a.keyring === b.keyring
}
