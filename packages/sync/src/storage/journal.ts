import type { CachedValue } from '@rxstash/core'
import type { Observable } from 'rxjs'
import { evicted } from '../errors/interruptions.js'
import { randomName } from '../items/identity.js'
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
}

/** Gives what to change in the journal, or nothing to decline. It may run again. */
export type JournalChange = (state: JournalState) => Partial<JournalState> | undefined

/** The one small entry that all processes of a collection share. */
export class Journal {
  constructor(private readonly entry: CachedValue<JournalState>) {}

  /** What the store holds. A memory tier may lag behind another process, and an update never does. */
  async read(): Promise<JournalState | undefined> {
    let state: JournalState | undefined
    await updateIfChanged(this.entry, (current) => void (state = current))
    return state
  }

  observe(): Observable<JournalState | undefined> {
    return this.entry.observe()
  }

  /** The state, which is created if there is none. */
  async current(): Promise<JournalState> {
    let state!: JournalState
    await updateIfChanged(this.entry, (stored) => {
      state = stored ?? initialState()
      return stored ? undefined : state
    })
    return state
  }

  /** Takes the next tick: in `epoch`, rejecting if that is over, or else in whichever there is. */
  tick(epoch?: string): Promise<JournalState> {
    return this.entry.update((state = initialState()) => {
      if (epoch !== undefined && state.epoch !== epoch) throw evicted()
      return { ...state, tick: state.tick + 1 }
    })
  }

  /** Takes the next tick and makes a change, unless `change` gives none. Rejects if the epoch is over. */
  change(epoch: string, change: JournalChange): Promise<JournalState | undefined> {
    return updateIfChanged(this.entry, (current) => {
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
}

function initialState(): JournalState {
  return { epoch: randomName(), tick: 0, open: [], log: [], logged: 0, floor: 0, claimedAt: 0, advancedAt: 0 }
}
