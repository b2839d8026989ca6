import { textDecoder, textEncoder } from '@rxstash/core/adapter'
import {
  type Cache,
  type CacheOptions,
  type Converter,
  createCache,
  type MaybePromise,
  type Store,
} from '@rxstash/core'
import { needs } from '../cases/case.js'
import { check } from '../cases/checks.js'
import type { TestStoreOptions } from './options.js'

const converter: Converter = {
  id: 'conformance',
  encode: (value) => textEncoder().encode(JSON.stringify(value)),
  decode: (bytes): unknown => JSON.parse(textDecoder().decode(bytes)),
}

/** The empty store of one case, and whatever else the case opens on it. */
export class StoreFixture {
  private readonly opened: { close(): MaybePromise<void> }[]

  constructor(
    readonly store: Store,
    private readonly reopen: TestStoreOptions['reopen'],
  ) {
    this.opened = [store]
  }

  /** A second store on the same place. Skips the case if the author gave no way to open one. */
  async another(): Promise<Store> {
    const store = await needs(this.reopen, 'the reopen option')(this.store)
    check(store !== this.store, 'reopen must give a new store object')
    return this.own(store)
  }

  /** The store as another process would have it, or as near to that as the options allow. */
  async peer(): Promise<Store> {
    if (this.reopen) return this.another()
    // Caches on one store object coordinate in memory. Under another identity, they must use the store.
    // The target only inherits from the store, since a proxy may not replace a frozen object's own methods.
    const { store } = this
    return new Proxy(Object.create(store) as Store, {
      get(_, name): unknown {
        const member: unknown = Reflect.get(store, name)
        return typeof member === 'function' ? member.bind(store) : member
      },
    })
  }

  /** A real cache of JSON values. */
  cache(store: Store = this.store, options: CacheOptions = {}): Cache {
    return this.own(createCache({ store, converter, ...options }))
  }

  /** Has `resource` closed when the case ends. */
  own<T extends { close(): MaybePromise<void> }>(resource: T): T {
    this.opened.unshift(resource)
    return resource
  }

  /** Closes everything, latest first, even if something fails to close. */
  async close(): Promise<void> {
    const failures: unknown[] = []
    for (const resource of this.opened) {
      try {
        await resource.close()
      } catch (error) {
        failures.push(error)
      }
    }
    if (failures.length > 0) throw failures[0]
  }
}
