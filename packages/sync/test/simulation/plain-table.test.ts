import { describe, expect, test } from 'vitest'
import { type PlainScenario, simulatePlain } from './plain-simulate.js'

// For a longer search: RXSTASH_SYNC_SEEDS=500 npx vitest run packages/sync/test/simulation/plain-table
const seeds = Number(process.env.RXSTASH_SYNC_SEEDS ?? 8)

/** The first 8 seeds have every pair of options, and the first 32 every combination. */
const scenarios = Array.from({ length: seeds }, (_, seed) => ({
  seed,
  resolves: Boolean(seed & 1),
  coalesce: Boolean(seed & 2),
  concurrency: seed & 4 ? 1 : 8,
  batches: Boolean((seed ^ (seed >> 1) ^ (seed >> 3)) & 1),
  references: Boolean((seed ^ (seed >> 2) ^ (seed >> 4)) & 1),
}))

test.each(scenarios)('no edit is lost, or changes more than it should: %j', async (scenario) => {
  expect((await simulatePlain(scenario)).faults).toEqual([])
})

test('a seed gives the same run each time, and meets what cannot be promised', async () => {
  const { excused } = await simulatePlain({ seed: 1 })

  expect((await simulatePlain({ seed: 1 })).excused).toEqual(excused)
  expect(excused.insertedTwice).toBeGreaterThan(0)
})

describe('the audit notices', () => {
  const faultsOf = async (scenario: Partial<PlainScenario>) =>
    (await simulatePlain({ seed: 1, ...scenario })).faults.join('\n')

  test('a client that drops the fields that the server added', async () => {
    const faults = await faultsOf({
      sabotage: ({ remote, ...options }) => ({
        ...options,
        remote: {
          ...remote,
          update: (row, context) => remote.update!({ ...row, serial: undefined }, context),
        },
      }),
    })
    expect(faults).toContain('changed untouched: serial')
  })

  test('a client that takes an update for accepted without sending it', async () => {
    const faults = await faultsOf({
      sabotage: (options) => ({ ...options, remote: { ...options.remote, update: async () => undefined } }),
    })
    expect(faults).toContain('lost')
  })

  test('a client that keeps its outbox at a logout', async () => {
    expect(await faultsOf({ keepsOutboxAtLogout: true })).toContain('sent as another user')
  })

  test('a client that sends the temporary id of a parent', async () => {
    const faults = await faultsOf({
      references: true,
      sabotage: (options) => ({ ...options, references: undefined }),
    })
    expect(faults).toContain('wrong parent')
  })
})
