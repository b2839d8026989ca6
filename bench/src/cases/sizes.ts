import { lmdbStore } from '@rxstash/store-lmdb'
import type { Case } from '../harness/case.js'
import { scaled } from '../harness/mode.js'
import { scratchDirectory } from '../harness/scope.js'
import { localFileClient, openCache, operatorClient } from '../workload/clients.js'
import { bentocacheOnFiles, filePeers, rawLmdb } from '../workload/peers.js'
import { hitSides, writeSide } from '../workload/sides.js'

const SIZES = [
  { label: '100 B', bytes: 100, keys: 500 },
  { label: '100 KB', bytes: 100e3, keys: 30 },
  { label: '10 MB', bytes: scaled(10e6), keys: 1 },
]

/** Smaller and larger values, one at a time. These have no targets. */
export const sizeCases: Case[] = SIZES.flatMap(({ label, ...load }) => {
  const sized = (name: string, title: string, open: Case['open']): Case => ({
    name: `${name}-${label.replace(' ', '').toLowerCase()}`,
    title: `${label}: ${title}`,
    unit: 'µs',
    rounds: 5,
    warmUps: load.keys > 1 ? 3 : 1,
    targets: [],
    open,
  })
  return [
    sized('file-hit', 'file hit', () => hitSides([localFileClient(), ...filePeers()], load)),
    sized('file-miss', 'file miss, load and store', () =>
      [localFileClient(), bentocacheOnFiles()].map((client) => writeSide(client, load)),
    ),
    sized('lmdb-hit', 'LMDB hit', () => {
      const cache = openCache({ store: lmdbStore({ directory: scratchDirectory() }) })
      return hitSides([operatorClient(cache), rawLmdb()], load)
    }),
  ]
})
