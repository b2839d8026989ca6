import { statSync } from 'node:fs'
import type { Store } from '@rxstash/core'
import { looksLikeUrl } from '../arguments.js'
import { usageError } from '../failure.js'
import { detect, storeFolderOf, splitKind, type LocalStore } from './detect.js'

/** A store that a command has opened. */
interface Opened {
  readonly kind: LocalStore['kind'] | 'redis'
  readonly store: Store
  /** Equal only for one and the same store. */
  readonly identity: string
}

interface OpenOptions {
  readonly prefix?: string | undefined
  /** Left out by commands that never make a store. */
  readonly create?: boolean
}

/** Imported on demand, so that nobody pays for a native addon or a client that they do not use. */
const OPENERS = {
  files: async () => (await import('@rxstash/store-fs')).fsStore,
  lmdb: async () => (await import('@rxstash/store-lmdb')).lmdbStore,
  'node-lmdb': async () => (await import('@rxstash/store-lmdb/node-lmdb')).lmdbStore,
}

export function isRedisUrl(location: string): boolean {
  return /^rediss?:\/\//i.test(location)
}

/** Whether what was given for a file is meant as a store. */
export function namesStore(argument: string): boolean {
  if (looksLikeUrl(argument) || splitKind(argument).named) return true
  return statSync(argument, { throwIfNoEntry: false })?.isDirectory() ?? false
}

/** Opens the stores of one command, and closes them after it. */
export class Stores {
  private readonly opened: Store[] = []

  async open(location: string, options: OpenOptions): Promise<Opened> {
    const opened = await open(location, options)
    this.opened.push(opened.store)
    return opened
  }

  async close(): Promise<void> {
    await Promise.all(this.opened.map(async (store) => store.close()))
  }
}

async function open(location: string, { prefix, create }: OpenOptions): Promise<Opened> {
  if (isRedisUrl(location)) {
    const { redisStore } = await import('@rxstash/store-redis')
    // Nobody has a source to fall back on here, so a longer wait serves better than the store's default.
    const store = redisStore({ url: location, prefix, timeout: '5s' })
    return { kind: 'redis', store, identity: `${location} ${prefix ?? 'rxstash'}` }
  }
  if (looksLikeUrl(location)) throw usageError('The URL of a store must start with redis:// or rediss://.')
  if (prefix !== undefined) throw usageError('Only a Redis store has a prefix.')
  const local = detect(location, create)
  const { kind, directory } = local
  const identity = storeFolderOf(local)
  return { kind, store: (await OPENERS[kind]())({ directory }), identity }
}
