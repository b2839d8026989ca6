// From records to what users are shown.
import type { SyncStatus } from '../contracts/collection.js'
import type { ViewOptions } from '../contracts/options.js'
import type { Id } from '../contracts/remote.js'
import { equal, snapshot } from '../items/data.js'
import { compareIds } from '../items/identity.js'
import { belongsInOutbox, compareEdits, toPendingEdit, visibleItem } from '../items/record.js'
import type { RecordUpdate } from './journal-watcher.js'
import type { Records } from './read-records.js'

/** Up to this many changes are put in their places one by one; more are sorted together. */
const MAX_PATCHES = 64

/** The items that pass a filter, kept in order. Each `apply` gives them if they changed. */
export class ListView<T> {
  readonly #idOf: (item: T) => Id
  readonly #options: ViewOptions<T>
  readonly #byKey = new Map<string, T>()
  #items: T[] | undefined

  constructor(idOf: (item: T) => Id, options: ViewOptions<T>) {
    this.#idOf = idOf
    this.#options = options
  }

  apply({ isComplete, records }: Omit<RecordUpdate<T>, 'syncedAt'>): T[] | undefined {
    const changes: [before: T | undefined, after: T | undefined][] = []
    for (const key of isComplete ? new Set([...this.#byKey.keys(), ...records.keys()]) : records.keys()) {
      const [before, after] = [this.#byKey.get(key), this.#shown(records, key)]
      if (equal(before, after)) continue
      if (after === undefined) this.#byKey.delete(key)
      else this.#byKey.set(key, after)
      changes.push([before, after])
    }
    if (this.#items && changes.length === 0) return undefined
    const isPatched = changes.length <= MAX_PATCHES && changes.every((change) => this.#patch(...change))
    if (!this.#items || !isPatched) this.#items = [...this.#byKey.values()].sort(this.#compare)
    return this.#items.slice()
  }

  #shown(records: Records<T>, key: string): T | undefined {
    const record = records.get(key)
    const item = record && visibleItem(record)
    if (item === undefined || (this.#options.filter && !this.#options.filter(item))) return undefined
    // An edit under 'rollback' is not read from the store, so it is no copy yet.
    return record?.edits ? snapshot(item) : item
  }

  /** Moves one item into place. It is false if `sort` no longer agrees with the list's order. */
  #patch(before: T | undefined, after: T | undefined): boolean {
    const items = this.#items
    if (!items) return false
    if (before !== undefined) {
      const index = this.#placeOf(items, before)
      if (items[index] !== before) return false
      if (after !== undefined && this.#compare(before, after) === 0) {
        items[index] = after
        return true
      }
      items.splice(index, 1)
    }
    if (after !== undefined) items.splice(this.#placeOf(items, after), 0, after)
    return true
  }

  #placeOf(items: readonly T[], item: T): number {
    let [low, high] = [0, items.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (this.#compare(items[middle] as T, item) < 0) low = middle + 1
      else high = middle
    }
    return low
  }

  readonly #compare = (a: T, b: T): number =>
    (this.#options.sort?.(a, b) ?? 0) || compareIds(this.#idOf(a), this.#idOf(b))
}

/** One item, which it follows to the id that the server assigns. Each `apply` gives it if it changed. */
export class ItemView<T> {
  /** The keys under which the item may be. */
  readonly keys: Set<string>
  #key: string
  #last: { item: T | undefined } | undefined

  constructor(id: Id) {
    this.#key = String(id)
    this.keys = new Set([this.#key])
  }

  apply({ isComplete, records }: RecordUpdate<T>): { item: T | undefined } | undefined {
    const to = records.get(this.#key)?.moved?.to
    if (to !== undefined) this.keys.add((this.#key = String(to)))
    const record = records.get(this.#key)
    if (!record && !isComplete) return undefined
    const item = record && visibleItem(record)
    if (this.#last && equal(item, this.#last.item)) return undefined
    this.#last = { item }
    return { item: snapshot(item) }
  }
}

/** What is pending and refused. Each `apply` gives it if it changed. */
export class StatusView<T> {
  readonly #records: Records<T> = new Map()
  #last: SyncStatus<T> | undefined

  apply({ isComplete, records, syncedAt }: RecordUpdate<T>): SyncStatus<T> | undefined {
    if (isComplete) this.#records.clear()
    for (const [key, record] of records) {
      if (belongsInOutbox(record)) this.#records.set(key, record)
      else this.#records.delete(key)
    }
    const all = [...this.#records.values()]
    const pending = all.flatMap(({ edits = [], moved }) => (moved ? [] : edits))
    const status = {
      syncedAt,
      pending: pending.sort(compareEdits).map(toPendingEdit),
      refused: all.flatMap(({ refused = [] }) => refused).sort((a, b) => a.edit.madeAt - b.edit.madeAt),
    }
    return equal(status, this.#last) ? undefined : snapshot((this.#last = status))
  }
}
