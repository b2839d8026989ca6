import { randomUUID } from 'node:crypto'
import { memoryStore } from '@rxstash/core'
import { lmdbStore } from '@rxstash/store-lmdb'
import { of } from 'rxjs'
import { describe, expect, test, vi } from 'vitest'
import { tempDirectory } from '../../../../test/support/directories.js'
import { storeKinds } from '../../../../test/support/stores.js'
import { type Scenario, simulate } from './simulate.js'

// For a longer search: RXSTASH_SYNC_SEEDS=200 npx vitest run packages/sync/test/simulation/simulation
const seeds = Number(process.env.RXSTASH_SYNC_SEEDS ?? 4)

// Each step flushes to disk several times, which is slow on a busy machine.
vi.setConfig({ testTimeout: 120_000 })

const kinds = [
  ...storeKinds,
  {
    name: 'lmdbStore',
    create() {
      const directory = tempDirectory()
      return () => lmdbStore({ directory })
    },
  },
]

const runs = Array.from({ length: seeds }, (_, index) => ({
  seed: index + 1,
  ...kinds[index % kinds.length]!,
}))

test.each(runs)('seed $seed on $name: clients converge, and each edit applies once', async (run) => {
  const { faults, server } = await simulate({ seed: run.seed, createStore: run.create })

  expect(faults).toEqual([])
  // A run without resends and conflicts would show little.
  expect(server.table.counts.replays).toBeGreaterThan(0)
  expect(server.table.counts.conflicts).toBeGreaterThan(0)
})

describe('the audit notices', () => {
  const faultsOf = async (scenario: Partial<Scenario>) =>
    (await simulate({ seed: 1, createStore: kinds[0]!.create, ...scenario })).faults.join('\n')

  test('a client that resends under a new key', async () => {
    const faults = await faultsOf({
      sabotage: ({ remote, ...options }) => ({
        ...options,
        remote: { ...remote, insert: (task) => remote.insert!(task, { idempotencyKey: randomUUID() }) },
      }),
    })
    expect(faults).toContain('applied twice')
  })

  test('a client whose outbox does not survive a restart', async () => {
    expect(await faultsOf({ createStore: () => memoryStore })).toContain('lost')
  })

  test('a client that gives up on an edit when the network fails', async () => {
    expect(await faultsOf({ sabotage: (options) => ({ ...options, isPermanent: () => true }) })).toContain(
      'lost',
    )
  })

  test('a client whose pulls bring nothing', async () => {
    const faults = await faultsOf({
      sabotage: (options) => ({
        ...options,
        remote: { ...options.remote, changesSince: () => of({ cursor: '0' }) },
      }),
    })
    expect(faults).toContain('differs from the server')
  })
})
