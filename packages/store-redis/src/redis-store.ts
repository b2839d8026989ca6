import type { Store } from '@rxstash/core'
import { type Route, Router } from './connection/router.js'
import { hasTag, readEntry, readRevision } from './entries/read.js'
import { scan } from './entries/scan.js'
import { write } from './entries/write.js'
import { Feed } from './feed/feed.js'
import { type RedisStoreOptions, settingsFrom } from './options/settings.js'

/**
 * A store in Redis or Redis Cluster. It connects when first used, and keeps no process alive while idle.
 *
 * @example
 * ```ts
 * const cache = createCache({ store: redisStore({ url: 'redis://localhost:6379', prefix: 'shop' }), converter })
 * ```
 */
export function redisStore(options: RedisStoreOptions): Store {
  const settings = settingsFrom(options)
  const { namespace, timeoutMs } = settings
  const feeds = new Set<Feed>()
  let opened: Router | undefined
  let closing: Promise<unknown> | undefined

  const router = (): Router => (opened ??= new Router(settings, { timeoutMs, background: false }))
  const at = <T>(key: string, job: (route: Route, name: string) => Promise<T>): Promise<T> => {
    const name = namespace + key
    return router().withKey(name, (route) => job(route, name))
  }

  async function* pages(prefix: string): AsyncGenerator<string[]> {
    for await (const names of scan(router, namespace + prefix))
      yield names.map((name) => name.slice(namespace.length))
  }

  return {
    defaultMaxSize: Infinity,
    get: (key) => at(key, readEntry),
    revision: (key) => at(key, readRevision),
    set: (key, { bytes, revision }, expected, hints) =>
      at(key, (route) => write(route, settings, { key, expected, entry: { ...hints, bytes, revision } })),
    delete: (key, expected) => at(key, (route) => write(route, settings, { key, expected })),

    async *list(prefix) {
      for await (const keys of pages(prefix)) yield* keys
    },

    // Tags are fields of their entry, so they change and expire with it, on whichever node it is.
    async *keysWithTag(tag, prefix) {
      for await (const keys of pages(prefix)) {
        const tagged = await Promise.all(
          keys.map((key) => at(key, (route, name) => hasTag(route, name, tag))),
        )
        yield* keys.filter((_, index) => tagged[index])
      }
    },

    // The server drops them itself.
    lapsedKeys: () => [],

    watch(listener) {
      const feed: Feed = new Feed(settings, listener, () => feeds.delete(feed))
      feeds.add(feed)
      return feed
    },

    async close() {
      for (const feed of feeds) feed.close()
      closing = Promise.all([closing, opened?.close()])
      opened = undefined
      await closing
    },
  }
}
