import { evictInBulk } from '../entry/bulk.js'
import type { Entry, Scope } from '../entry/entry.js'
import { listKeys } from '../entry/list-keys.js'
import { type Key, storeKey } from '../keys/key.js'
import type { EntryOptions } from '../options/options.js'
import { parseTag } from '../options/parsers.js'
import { resolveSettings } from '../options/settings.js'
import { type CachedList, List } from './list.js'
import { type CachedValue, Value } from './value.js'

/** Entries that belong together, such as the pages of a listing or one user's data. Making a handle touches nothing. */
export interface CacheGroup {
  /** The `schema`, `version` and `migrate` that its entries inherit, for code that stores values inside records of its own. */
  readonly shape: Pick<EntryOptions, 'schema' | 'version' | 'migrate'>
  /** The entry with this key. Its type is the output of `options.schema`, if there is one. */
  value<T = unknown>(key: Key, options?: EntryOptions<T>): CachedValue<T>
  /** The entry with this key, as a list. Its options, `schema` included, apply to the whole array. */
  list<T = unknown>(key: Key, options?: EntryOptions<T[]>): CachedList<T>
  /** A group inside this one. `defaults` are options for its entries. */
  group(key: Key, defaults?: EntryOptions): CacheGroup
  /** The keys of this group's own entries, sorted, without those of inner groups. A number comes back as a string. */
  keys(): Promise<Key[]>
  /** Removes every entry here and in inner groups, pinned ones too. No load that began earlier is stored after it. */
  evictAll(): Promise<void>
  /** Like `evictAll`, for the entries that were written, or are being loaded, with `tag`. */
  evictTag(tag: string): Promise<void>
}

export class Group implements CacheGroup {
  readonly #scope: Scope

  constructor(scope: Scope) {
    this.#scope = scope
  }

  get shape(): CacheGroup['shape'] {
    const { schema, version, migrate } = this.#scope.settings
    return { schema, version, migrate }
  }

  value<T>(key: Key, options?: EntryOptions<T>): CachedValue<T> {
    return new Value(this.#entry('value', key, options))
  }

  list<T>(key: Key, options?: EntryOptions<T[]>): CachedList<T> {
    return new List(this.#entry('list', key, options))
  }

  group(key: Key, defaults?: EntryOptions): CacheGroup {
    const { context, settings, key: prefix } = this.#entry('group', key, defaults)
    return new Group({ context, settings, prefix })
  }

  keys(): Promise<Key[]> {
    return this.#scope.context.pendingWork.track(listKeys(this.#scope))
  }

  evictAll(): Promise<void> {
    return evictInBulk(this.#scope)
  }

  async evictTag(tag: string): Promise<void> {
    await evictInBulk(this.#scope, parseTag(tag, 'The tag of evictTag'))
  }

  #entry(owner: 'value' | 'list' | 'group', key: Key, options?: Pick<EntryOptions, 'encrypt'>): Entry {
    const { context, settings: inherited, prefix } = this.#scope
    const settings = resolveSettings(owner, inherited, options, context.resources)
    const name = storeKey(prefix, key) + (owner === 'group' ? '/' : '')
    // A handle that only inherits its key, as one made for `keys()` does, must not undo the key given to its group.
    if (
      owner !== 'group' ||
      options?.encrypt ||
      (!prefix && settings.keyring !== context.resources.keyringAt(''))
    )
      context.resources.assignKeyring(name, settings.keyring)
    return { context, settings, key: name, isList: owner === 'list' }
  }
}
