import type { Observable } from 'rxjs'
import { decode, encode } from '../entry/codec.js'
import { synchronous, update } from '../entry/write.js'
import { checkOptionNames, invalidOption, parseCallback, parseFlag } from '../errors/invalid-option.js'
import { andThen, run } from '../runtime/steps.js'
import { type CachedValue, entryOf, Value } from './value.js'

/** Picks items of a list. `count` is the length of the list. */
export type ItemTest<T> = (item: T, index: number, count: number) => boolean

/** Where new items go. */
export interface AddOptions {
  /** An index, counted from the end if negative, or one of the ends. Default: `'end'`. */
  readonly at?: number | 'start' | 'end'
}

/** How many items a test picks. */
export interface MatchOptions {
  /** Only the first match counts. Default: every match does. */
  readonly first?: boolean
}

/**
 * An entry that holds an array, and is `[]` when absent. Each edit is an atomic `update`, so its callbacks
 * are synchronous and may run again. Each resolves to the new list.
 */
export interface CachedList<T = unknown> extends CachedValue<T[]> {
  /** The stored items. */
  get(): Promise<T[]>
  /** `get` without a promise, where the store and the entry allow it. */
  getSync(): T[]
  /** Emits the present items, then the items after each distinct change. */
  observe(): Observable<T[]>
  /** Replaces the items, atomically, with what `change` makes of them. */
  update(change: (current: T[]) => T[]): Promise<T[]>
  /** Adds one item. */
  add(item: T, options?: AddOptions): Promise<T[]>
  /** Adds items, in their order. */
  addAll(items: Iterable<T>, options?: AddOptions): Promise<T[]>
  /** Removes the items that pass `test`. */
  remove(test: ItemTest<T>, options?: MatchOptions): Promise<T[]>
  /** Replaces each item that passes `test` with what `change` makes of it. */
  replace(test: ItemTest<T>, change: (item: T) => T, options?: MatchOptions): Promise<T[]>
  /** Replaces the items that pass `test` with `item`, or adds `item` if none does. */
  upsert(test: ItemTest<T>, item: T, options?: AddOptions & MatchOptions): Promise<T[]>
}

export class List<T> extends Value<T[]> implements CachedList<T> {
  // These only narrow the types: a value whose entry is a list gives `[]` for nothing.
  declare get: () => Promise<T[]>
  declare getSync: () => T[]
  declare observe: () => Observable<T[]>
  declare update: (change: (current: T[]) => T[]) => Promise<T[]>

  add(item: T, options?: AddOptions): Promise<T[]> {
    return this.addAll([item], options)
  }

  async addAll(items: Iterable<T>, options: AddOptions = {}): Promise<T[]> {
    checkOptions('add', options, ['at'])
    if (typeof items !== 'object' || !(Symbol.iterator in Object(items))) {
      throw invalidOption('The items of addAll', 'an array or another iterable', items)
    }
    return this.#updateWith([...items], (list, added) => insert(list, added, options))
  }

  async remove(test: ItemTest<T>, options: MatchOptions = {}): Promise<T[]> {
    checkOptions('remove', options, ['first'], test)
    return this.update((list) => {
      const matches = match(list, test, options)
      return list.filter((_, index) => !matches.has(index))
    })
  }

  async replace(test: ItemTest<T>, change: (item: T) => T, options: MatchOptions = {}): Promise<T[]> {
    checkOptions('replace', options, ['first'], test, change)
    return this.update((list) => {
      const matches = match(list, test, options)
      return list.map((item, index) => (matches.has(index) ? synchronous(change(item)) : item))
    })
  }

  async upsert(test: ItemTest<T>, item: T, options: AddOptions & MatchOptions = {}): Promise<T[]> {
    checkOptions('upsert', options, ['at', 'first'], test)
    return this.#updateWith([item], (list, added) => {
      const matches = match(list, test, options)
      if (matches.size === 0) return insert(list, added, options)
      return list.map((old, index) => (matches.has(index) ? (added[0] as T) : old))
    })
  }

  /** An update that is given a copy of `items`, since it may run when the caller has changed the originals. */
  async #updateWith(items: T[], change: (list: T[], added: T[]) => T[]): Promise<T[]> {
    const entry = entryOf('list', this, undefined)
    let added: T[] = []
    const copied = andThen(encode(entry, items), (payload) => void (added = decode(entry, payload) as T[]))
    // The update awaits it only when its turn comes.
    copied?.catch(() => undefined)
    return (await run(update(entry, (found) => change((found?.value ?? []) as T[], added), copied))) as T[]
  }
}

function insert<T>(list: T[], items: T[], { at = 'end' }: AddOptions): T[] {
  const index = at === 'start' ? 0 : at === 'end' ? list.length : at
  return [...list.slice(0, index), ...items, ...list.slice(index)]
}

function match<T>(list: T[], test: ItemTest<T>, { first }: MatchOptions): Set<number> {
  const matches = new Set<number>()
  for (const [index, item] of list.entries()) {
    if (!synchronous(test(item, index, list.length))) continue
    matches.add(index)
    if (first) break
  }
  return matches
}

function checkOptions(
  owner: string,
  options: AddOptions & MatchOptions,
  known: string[],
  ...callbacks: unknown[]
): void {
  for (const callback of callbacks) parseCallback(callback, `Each callback of ${owner}`)
  checkOptionNames(owner, options, known)
  const { at = 'end', first = false } = options
  if (at !== 'start' && at !== 'end' && !Number.isInteger(at))
    throw invalidOption('at', "an index, 'start' or 'end'", at)
  parseFlag(first, 'first')
}
