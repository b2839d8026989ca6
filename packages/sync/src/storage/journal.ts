import type { CachedValue } from '@rxstash/core'
import { catchError, concatMap, from, type Observable, Subject, type Subscription } from 'rxjs'
import { evicted, hasCode } from '../errors/interruptions.js'
import { randomName } from '../items/identity.js'
import { repairing } from './damage.js'
import { updateIfChanged } from './update-if-changed.js'

/** How many keys the log keeps beside its last entry. An observer that falls further behind reads everything. */
const LOG_KEYS = 128

/** A write of records that has begun. If its process dies, this is what tells observers of it. */
interface OpenWrite {
  readonly tick: number
  readonly keys: readonly string[]
}

export interface JournalState {
  /** A random name for this generation of the collection. Evicting the group ends it. */
  readonly epoch: string
  /** A logical clock, which orders requests and writes across hosts. */
  readonly tick: number
  readonly open: readonly OpenWrite[]
  /** The keys of the latest writes, and how many writes there have ever been. */
  readonly log: readonly (readonly string[])[]
  readonly logged: number
  /** A listing asked for before this tick is outdated as a whole. */
  readonly floor: number
  readonly cursor?: unknown
  /** The ticks at which a pull last began to store a page of changes, and at which the cursor last moved. */
  readonly claimedAt: number
  readonly advancedAt: number
  readonly syncedAt?: number
  /** The tick at which the feed was begun anew. At its end, the items that it has not named since are gone. */
  readonly resetAt?: number
  /** No edit is sent before this time, which a `Retry-After` named. */
  readonly retryAt?: number
}

/** Gives what to change in the journal, or nothing to decline. It may run again. */
export type JournalChange = (state: JournalState) => Partial<JournalState> | undefined

/** What the records tell of a journal that is lost. */
export type Salvage = () => Promise<Pick<JournalState, 'epoch' | 'tick'> | undefined>

/** The jobs that an eviction must interrupt. */
interface EpochWatch {
  readonly evicted$: Subject<never>
  readonly ready: Promise<unknown>
  readonly subscription: Subscription
  jobs: number
}

/** The one small entry that all processes of a collection share. */
export class Journal {
  readonly #entry: CachedValue<JournalState>
  readonly #salvage: Salvage
  readonly #watches = new Map<string, EpochWatch>()
  #repair: Promise<void> | undefined

  constructor(entry: CachedValue<JournalState>, salvage: Salvage) {
    this.#entry = entry
    this.#salvage = salvage
  }

  /** What the store holds. A memory tier may lag behind another process, and an update never does. */
  async read(): Promise<JournalState | undefined> {
    let state: JournalState | undefined
    await this.#update((current) => void (state = current))
    return state
  }

  observe(): Observable<JournalState | undefined> {
    return this.#entry.observe().pipe(
      catchError((error: unknown, again$) => {
        if (!hasCode(error, 'DAMAGED_RECORD')) throw error
        return from(this.read()).pipe(concatMap(() => again$))
      }),
    )
  }

  /** Runs `job` with a stream that errors as soon as the group is evicted, by any process. */
  async during<R>(epoch: string, job: (evicted$: Observable<never>) => Promise<R>): Promise<R> {
    const watch = this.#watches.get(epoch) ?? this.#watch(epoch)
    watch.jobs++
    try {
      await watch.ready
      return await job(watch.evicted$)
    } finally {
      if (--watch.jobs === 0) {
        this.#watches.delete(epoch)
        watch.subscription.unsubscribe()
      }
    }
  }

  /** The state, which is created if there is none. */
  async current(): Promise<JournalState> {
    let state!: JournalState
    await this.#update((stored) => {
      state = stored ?? initialState()
      return stored ? undefined : state
    })
    return state
  }

  /** Takes the next tick: in `epoch`, rejecting if that is over, or else in whichever there is. */
  async tick(epoch?: string): Promise<JournalState> {
    return (await this.#update((state = initialState()) => {
      if (epoch !== undefined && state.epoch !== epoch) throw evicted()
      return { ...state, tick: state.tick + 1 }
    })) as JournalState
  }

  /** Takes the next tick and makes a change, unless `change` gives none. Rejects if the epoch is over. */
  change(epoch: string, change: JournalChange): Promise<JournalState | undefined> {
    return this.#update((current) => {
      if (current?.epoch !== epoch) throw evicted()
      const state = { ...current, tick: current.tick + 1 }
      const changes = change(state)
      return changes && { ...state, ...changes }
    })
  }

  /** Opens a write, unless `also` declines. */
  begin(
    epoch: string,
    keys: readonly string[],
    also: JournalChange = () => ({}),
  ): Promise<JournalState | undefined> {
    return this.change(epoch, (state) => {
      const changes = also(state)
      return changes && { ...changes, open: [...state.open, { tick: state.tick, keys }] }
    })
  }

  /** Logs a write, whether or not `also` declines. */
  async end(epoch: string, write: OpenWrite, also?: JournalChange): Promise<void> {
    await this.change(epoch, (state) => {
      const { open, log, logged } = state
      let room = LOG_KEYS
      const dropped = log.findLastIndex((keys) => (room -= keys.length) < 0)
      return {
        ...also?.(state),
        open: open.filter(({ tick }) => tick !== write.tick),
        log: [...log.slice(dropped + 1), write.keys],
        logged: logged + 1,
      }
    })
  }

  #watch(epoch: string): EpochWatch {
    const evicted$ = new Subject<never>()
    let subscription!: Subscription
    const ready = new Promise<void>((resolve, reject) => {
      const next = (state: JournalState | undefined): void => {
        if (state?.epoch !== epoch) evicted$.error(evicted())
        resolve()
      }
      subscription = this.observe().subscribe({ next, error: reject, complete: resolve })
    })
    const watch = { evicted$, ready, subscription, jobs: 0 }
    this.#watches.set(epoch, watch)
    return watch
  }

  #update(
    change: (state: JournalState | undefined) => JournalState | undefined,
  ): Promise<JournalState | undefined> {
    const repair = (): Promise<void> =>
      (this.#repair ??= this.#rebuild().finally(() => (this.#repair = undefined)))
    return repairing(this.#entry, repair, () => updateIfChanged(this.#entry, change))
  }

  /** A new epoch would disown every record, and the unsent edits in them. */
  async #rebuild(): Promise<void> {
    const { epoch = randomName(), tick = 0 } = (await this.#salvage()) ?? {}
    // The count of writes jumps, so that every observer reads everything again.
    const state = { ...initialState(), epoch, tick: tick + 1, resetAt: tick + 1, logged: Date.now() }
    await updateIfChanged(this.#entry, () => undefined).catch((error: unknown) => {
      if (!hasCode(error, 'DAMAGED_RECORD')) throw error
      return this.#entry.set(state)
    })
  }
}

function initialState(): JournalState {
  return { epoch: randomName(), tick: 0, open: [], log: [], logged: 0, floor: 0, claimedAt: 0, advancedAt: 0 }
}
