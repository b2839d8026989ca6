// What the fixtures hold. Old fixtures are read against this file, so nothing here may change.
import { jsonConverter, richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { createCache } from '@rxstash/core'
import { syncedCollection } from '@rxstash/sync'

class Point {
  x = 1
}
const classes = { Point }
const json = { text: 'é😀'.repeat(400), numbers: [0, -1.5, 2 ** 53], nothing: null }
const rich = {
  ...json,
  date: new Date(1e12),
  map: new Map([[1, new Set([2n ** 70n])]]),
  bytes: Uint8Array.of(0, 255),
  point: new Point(),
  missing: undefined,
}
const key = Uint8Array.from({ length: 32 }, (_, index) => index)
const encodings = {
  plain: {},
  compressed: { compress: true },
  key: { encrypt: { key } },
  passphrase: { encrypt: { key: 'a fixture’s passphrase' }, compress: true },
}

/** A cache for each way to encode a record, each on a store from `open`, and every entry with its value. */
export function contents(open) {
  const caches = {}
  const entries = Object.entries(encodings).flatMap(([name, encoding]) => {
    caches[name] = createCache({ store: open(), converter: msgpackConverter({ classes }), ...encoding })
    const group = caches[name].group(name)
    return [
      [group.value('msgpack'), rich],
      [group.value('json', { converter: jsonConverter() }), json],
      [group.value('rich', { converter: richJsonConverter({ classes }) }), rich],
      [group.value('tagged', { tags: ['a/tag'], version: 3 }), 'tagged'],
      [group.value('long/%\n'.repeat(40)), 0],
      [
        group
          .group('')
          .group({ b: 1, a: [2] })
          .value(7),
        false,
      ],
      [group.list('list', { pinned: true }), [1, 'two']],
    ]
  })
  return { caches, entries, close: () => Promise.all(Object.values(caches).map((cache) => cache.close())) }
}

export const unsent = [
  { id: 'a', title: 'Buy milk' },
  { id: 'b', title: 'Post it' },
]

export const tasksIn = (cache, remote) =>
  syncedCollection(cache.group('tasks'), { id: (task) => task.id, offline: 'queue', remote })
