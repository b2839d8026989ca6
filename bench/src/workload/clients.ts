import { msgpackConverter } from '@rxstash/converter-msgpack'
import { type Cache, type CacheGroup, type CreateCacheOptions, cacheTo, createCache } from '@rxstash/core'
import { cacheToLocalFile, localFileCache } from '@rxstash/store-fs'
import { firstValueFrom, type Observable, of, throwError } from 'rxjs'
import { atEnd, scratchDirectory } from '../harness/scope.js'
import type { Item } from './items.js'

/** A cache under test, in the terms that all of them share. */
export interface Client {
  readonly name: string
  /** Stores a value under a new key. */
  readonly put: (key: string, item: Item) => Promise<unknown>
  /** Reads a key that must be there. */
  readonly hit: (key: string) => unknown
}

/** The loader of a hit, which must never run. */
export function refuseLoad(): never {
  throw new Error('A hit was expected, but the source was asked.')
}

/** The source of a hit. */
export const noSource$: Observable<Item> = throwError(refuseLoad)

/** A cache with MessagePack, which is closed when the case ends. */
export function openCache(options: Omit<CreateCacheOptions, 'converter'>): Cache {
  const cache = createCache({ converter: msgpackConverter(), ...options })
  atEnd(() => cache.close())
  return cache
}

/** rxstash through `cacheTo`, with a new entry and pipeline for each call. */
export function operatorClient(cache: CacheGroup, name = 'rxstash'): Client {
  return {
    name,
    put: (key, item) => firstValueFrom(of(item).pipe(cacheTo(cache.value<Item>(key)))),
    hit: (key) => firstValueFrom(noSource$.pipe(cacheTo(cache.value<Item>(key)))),
  }
}

/** rxstash through `cacheToLocalFile`, with a new pipeline for each call. */
export function localFileClient(directory: string = scratchDirectory()): Client {
  atEnd(() => localFileCache({ directory }).close())
  return {
    name: 'rxstash',
    put: (key, item) => firstValueFrom(of(item).pipe(cacheToLocalFile(key, { directory }))),
    hit: (key) => firstValueFrom(noSource$.pipe(cacheToLocalFile(key, { directory }))),
  }
}
