import type { Observable } from 'rxjs'
import type { Entry, Lookup } from '../access/entry.js'
import type { Turn } from '../coordination/turns.js'
import { unlessLate, whenWanted } from '../flow/observables.js'
import { type Ancestor, ancestorsOf, includesLoadOf } from './ancestry.js'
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

  /** Make it before anything is awaited, so that an eviction from then on counts. Then {@link release} it. */
  constructor(
    private readonly entry: Entry,
    private readonly source: Observable<unknown>,
    subscriber: object,
  ) {
    this.turn = entry.context.hub.turns.hold(entry.key, entry.settings.tags)
    this.ancestors = ancestorsOf(subscriber)
    const flight = flights.get(this.turn)
    this.earlier = flight?.lease && flight
  }

  /** The source's value, for an entry that was seen as `lookup`. A source's error comes as a `SourceFailure`. */
  load(lookup: Lookup): Observable<Loaded> {
    const { entry } = this
    return whenWanted(() => {
      const joined = this.joinable(lookup)
      this.flight = joined ?? this.start(lookup)
      const result$ = this.flight.resultFor(entry)
      if (!joined) return result$
      const own$ = whenWanted(() => (this.flight = this.depart(lookup, 0)).resultFor(entry))
      return unlessLate(result$, entry.settings.maxWait, own$)
    })
  }

  /** {@link load} that joins nobody, and stops every earlier load from being stored. */
  supersede(): Observable<Loaded> {
    return whenWanted(() => this.start('seize').resultFor(this.entry))
  }

  /** Has a load finish without this subscriber: the one that it is waiting for, or else one for `lookup`. */
  finishInBackground(lookup: Lookup): void {
    ;(this.flight ?? this.joinable(lookup) ?? this.start(lookup)).linger(this.entry)
  }

  release(): void {
    this.turn.release()
  }

  private joinable(lookup: Lookup): Flight | undefined {
    const flight = flights.get(this.turn)
    if (!flight || flight.landed || includesLoadOf(this.ancestors, this.entry)) return undefined
    const [ours, theirs] = [this.entry.settings, flight.departure.entry.settings]
    if (
      ours.converterId !== theirs.converterId ||
      ours.version !== theirs.version ||
      ours.keyring !== theirs.keyring
    ) {
      return undefined
    }
    const revoked = flight === this.earlier && lookup.state !== 'failed' && !flight.lease?.standsIn(lookup)
    return revoked ? undefined : flight
  }

  private start(from: Lookup | 'seize'): Flight {
    if (from !== 'seize' && includesLoadOf(this.ancestors, this.entry)) return this.depart('nested', 0)
    const flight = this.depart(from, this.entry.settings.maxWait)
    flights.set(this.turn, flight)
    return flight
  }

  private depart(from: Departure['from'], maxWaitMs: number): Flight {
    const { entry, source, turn, ancestors } = this
    return new Flight({ entry, source, turn, ancestors, from, maxWaitMs })
  }
}
