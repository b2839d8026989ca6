import { setImmediate } from 'node:timers/promises'
import type { Store, Stored, WriteHints } from '@rxstash/core'
import { type FullStore, fullStore, keysOf } from './full-store.js'

/** What is wrong, the members that replace those of a correct store, and a part of the name of each case that must fail. */
type Fault = [fault: string, members: (store: FullStore) => Partial<Store>, ...caughtBy: string[]]

const renaming =
  (rename: (key: string) => string) =>
  (store: FullStore): Partial<Store> => ({
    get: (key) => store.get(rename(key)),
    set: (key, ...rest) => store.set(rename(key), ...rest),
  })

const rewriting =
  (change: (stored: Stored) => Partial<Stored>) =>
  (store: FullStore): Partial<Store> => ({
    set: (key, stored, ...rest) => store.set(key, { ...stored, ...change(stored) }, ...rest),
  })

const hinting =
  (changed: Partial<WriteHints>) =>
  (store: FullStore): Partial<Store> => ({
    set: (key, stored, expected, hints) => store.set(key, stored, expected, { ...hints, ...changed }),
  })

const listing =
  (matches: (key: string, prefix: string) => boolean) =>
  (store: FullStore): Partial<Store> => ({
    list: (prefix) => keysOf(store).filter((key) => matches(key, prefix)),
  })

function reusingBuffer(store: FullStore) {
  const buffer = new Uint8Array(2 ** 20)
  return (key: string) => {
    const stored = store.getSync(key)
    if (stored) buffer.set(stored.bytes)
    return stored && { ...stored, bytes: buffer.subarray(0, stored.bytes.length) }
  }
}

export const storeFaults: Fault[] = [
  [
    'ignores the condition of a write',
    (store) => ({ set: (key, stored, _, hints) => store.set(key, stored, undefined, hints) }),
    'expects nothing',
    'needs exactly that one',
    'bring back',
    'load once',
    'evicting a key wins',
    'evicting a group wins',
    'a write wins',
  ],
  [
    'checks, and writes later',
    (store) => ({
      async set(key, stored, expected, hints) {
        if (expected !== undefined && expected !== (store.revision(key) ?? null)) return false
        await setImmediate()
        return store.set(key, stored, undefined, hints)
      },
    }),
    'of racing writes',
    'of writes racing',
    'no update is lost',
    'under way',
  ],
  [
    'checks, and deletes later',
    (store) => ({
      async delete(key, expected) {
        if (expected !== store.revision(key)) return false
        await setImmediate()
        return store.delete(key)
      },
    }),
    'of racing deletions',
    'of deletions and writes racing',
  ],
  [
    'ignores the condition of a deletion',
    (store) => ({ delete: (key) => store.delete(key) }),
    'spares any other',
  ],
  [
    'says that every deletion removed something',
    (store) => ({ delete: (key) => store.delete(key) || true }),
    'a new store is empty',
    'its key and no other',
  ],
  ['deletes nothing', () => ({ delete: () => true }), 'evicting all leaves nothing', 'the size bound'],
  ['reuses its read buffer', (store) => ({ get: reusingBuffer(store) }), 'what was read does not change'],
  ['reuses the buffer of getSync', (store) => ({ getSync: reusingBuffer(store) }), 'getSync answers'],
  [
    'stores the whole buffer of a view',
    rewriting(({ bytes }) => ({ bytes: new Uint8Array(bytes.buffer) })),
    'a view is stored',
  ],
  [
    'stores bytes as text',
    rewriting(({ bytes }) => ({ bytes: Buffer.from(Buffer.from(bytes).toString()) })),
    'every byte value',
  ],
  ['cuts large values short', rewriting(({ bytes }) => ({ bytes: bytes.slice(0, 2 ** 20) })), 'large values'],
  [
    'reads revisions as numbers',
    rewriting(({ revision }) => ({ revision: revision.replace(/^0+\B/, '') })),
    'revisions of 1 to 32',
  ],
  [
    'overwrites without truncating',
    (store) => ({
      set(key, { bytes, revision }, ...rest) {
        const tail = store.getSync(key)?.bytes.subarray(bytes.length) ?? new Uint8Array()
        return store.set(key, { bytes: Buffer.concat([bytes, tail]), revision }, ...rest)
      },
    }),
    'replaces the whole',
    'one whole write',
  ],
  [
    'takes no bytes for absent',
    (store) => ({ get: (key) => (store.getSync(key)?.bytes.length ? store.get(key) : undefined) }),
    'no bytes at all',
    'a damaged record',
  ],
  [
    'drops what is already stale',
    (store) => ({
      set: (key, stored, expected, hints) =>
        hints.staleAt < Date.now() || store.set(key, stored, expected, hints),
    }),
    'hints hide nothing',
  ],
  [
    'keeps the expiry of an earlier write',
    (store) => ({
      set(key, stored, expected, hints) {
        if (hints.keepMs < 1000) setTimeout(() => store.delete(key), hints.keepMs)
        return store.set(key, stored, expected, hints)
      },
    }),
    'keepMs',
  ],
  ['folds case', renaming((key) => key.toLowerCase()), 'case matters'],
  ['normalises Unicode', renaming((key) => key.normalize()), 'not normalised'],
  ['resolves paths', renaming((key) => key.replace(/^\.\//, '')), 'paths and device names'],
  ['joins groups with a colon', renaming((key) => key.replaceAll('/', ':')), 'separators and patterns'],
  ['cuts long keys short', renaming((key) => key.slice(0, 100_000)), 'long keys'],
  ['takes a key for a number', renaming((key) => key.replace(/^0/, '')), 'names of properties'],
  [
    'drops long keys',
    (store) => ({ set: (key, ...rest) => key.length > 511 || store.set(key, ...rest) }),
    'long keys',
    'long or deep',
    'a hit equals the miss',
  ],
  [
    'lets a group replace a key',
    (store) => ({
      set(key, ...rest) {
        store.delete(key.split('/')[0])
        return store.set(key, ...rest)
      },
    }),
    'may also be a group',
  ],
  [
    'lists neighbouring groups',
    listing((key, prefix) => key.startsWith(prefix.slice(0, -1))),
    'spill over',
    'spares its neighbours',
  ],
  [
    'lists by pattern',
    listing((key, prefix) => key.startsWith(prefix) || (prefix === 'a*/' && key.startsWith('a'))),
    'not a pattern',
  ],
  [
    'ends a range at U+FFFF',
    listing((key, prefix) => key >= prefix && key < `${prefix}\uffff`),
    'highest characters',
  ],
  ['lists one page', (store) => ({ list: (prefix) => keysOf(store, prefix).slice(0, 1000) }), 'among many'],
  [
    'lists by offset',
    (store) => ({
      *list(prefix) {
        for (let at = 0; at < keysOf(store, prefix).length; at++) yield keysOf(store, prefix).sort()[at]
      },
    }),
    'deleted as it is listed',
    'it is rewritten',
  ],
  [
    'forgets everything on closing',
    (store) => ({ close: () => keysOf(store).forEach((key) => store.delete(key)) }),
    'opens the store again',
    'outlast',
  ],
  [
    'stays closed',
    (store) => ({
      close: () => void Object.assign(store, { set: () => false, watch: fullStore().watch }),
      set: (...write) => store.set(...write),
    }),
    'before any use',
    'leaves the other working',
    'after the store was closed',
  ],
  [
    'remembers what it read',
    (store) => {
      const seen = new Map<string, Stored | undefined>()
      return { get: (key) => (seen.has(key) ? seen : seen.set(key, store.getSync(key))).get(key) }
    },
    'sees at once',
  ],
  ['gives no revision', () => ({ revision: () => undefined }), 'revision follows'],
  ['indexes no tags', hinting({ tags: [] }), 'its tag and its prefix', 'however long', 'evicting a tag wins'],
  [
    'keeps old tags',
    (store) => {
      const tags: string[] = []
      return {
        set(key, stored, expected, hints) {
          tags.push(...hints.tags)
          return store.set(key, stored, expected, { ...hints, tags })
        },
      }
    },
    'the last write that went ahead',
  ],
  ['tidies leases away', (store) => ({ tidy: () => void store.delete('lease') }), 'tidy removes no entry'],
  ['has a size bound of zero', () => ({ defaultMaxSize: 0 }), 'defaultMaxSize'],
  [
    'announces no deletion',
    (store) => ({ watch: (listener) => store.watch((change) => change?.revision && listener(change)) }),
    'are announced',
    'observers and the memory tier',
  ],
  [
    'announces refused writes',
    (store) => {
      const echo = fullStore()
      return {
        watch: echo.watch,
        set: (key, stored, expected, hints) =>
          echo.set(key, stored, undefined, hints) && store.set(key, stored, expected, hints),
      }
    },
    'refused is not announced',
  ],
  [
    'never closes a feed',
    (store) => ({ watch: (listener) => ({ ...store.watch(listener), close() {} }) }),
    'falls silent',
  ],
  [
    'connects a feed without saying so',
    (store) => ({
      watch(listener) {
        const feed = { ...store.watch(listener), live: false }
        setTimeout(() => (feed.live = true))
        return feed
      },
    }),
    'are announced',
  ],
  [
    'never lowers its totals',
    (store) => {
      let bytes = 0
      return {
        set(key, stored, ...rest) {
          bytes += stored.bytes.length
          return store.set(key, stored, ...rest)
        },
        space: { ...store.space, usage: async () => ({ ...(await store.space.usage()), bytes }) },
      }
    },
    'usage follows',
    'sum of the victims',
  ],
  ['counts leases', hinting({ lease: false }), 'leases not at all', 'never victims'],
  ['ignores pinning', hinting({ pinned: false }), 'pinned bytes apart', 'never victims', 'the size bound'],
  ['ignores staleness', hinting({ staleAt: Infinity }), 'victims are the stale'],
  [
    'offers what was only touched',
    (store) => {
      const touched: string[] = []
      const victims = () => touched.map((key) => ({ key, revision: 'r', size: 1 }))
      return { space: { ...store.space, touch: (key) => touched.push(key), victims } }
    },
    'touch changes no entry',
  ],
]
