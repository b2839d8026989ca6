import { testStore } from '@rxstash/testing'
import { memoryStore, type Store } from '@rxstash/core'
import { describe, expect, test } from 'vitest'
import { NotApplicable } from '../src/cases/case.js'
import { ContractViolation } from '../src/cases/checks.js'
import { storeSuite } from '../src/store/suite.js'
import { fullStore } from './full-store.js'
import { storeFaults } from './store-faults.js'

const reopen = (store: Store) => ({ ...store })

function caseOf(part: string, ...suite: Parameters<typeof storeSuite>) {
  const found = storeSuite(...suite).filter(({ name }) => name.includes(part))
  expect(found, part).toHaveLength(1)
  return found[0]
}

describe('the store that the broken ones depart from', () => {
  testStore(fullStore, { reopen, strict: true })
})

describe.concurrent('a store that', () => {
  const pairs = storeFaults.flatMap(([fault, members, ...parts]) =>
    parts.map((part) => [fault, part, members] as const),
  )
  test.for(pairs)('%s fails "%s"', async ([, part, members], { expect }) => {
    const store = fullStore()
    const broken = () => ({ ...store, ...members(store) })
    await expect(caseOf(part, broken, { reopen }).run()).rejects.toThrow(ContractViolation)
  })
})

test('every case catches some fault', () => {
  const parts = [...storeFaults.flatMap(([, , ...caughtBy]) => caughtBy), 'all that has lapsed']
  const idle = storeSuite(fullStore).filter(({ name }) => !parts.some((part) => name.includes(part)))
  expect(idle.map(({ name }) => name)).toEqual([])
})

test('a search for what has lapsed fails if it always starts at the beginning', async () => {
  const store = fullStore()
  const lapsedKeys = async (now, limit) => (await store.lapsedKeys(now, Infinity)).toSorted().slice(0, limit)
  await expect(caseOf('all that has lapsed', () => ({ ...store, lapsedKeys })).run()).rejects.toThrow(
    'must go on',
  )
})

test('a field that the contract does not name fails only a strict suite', async () => {
  const leaky = () => {
    const store = fullStore()
    return {
      ...store,
      space: { ...store.space, usage: async () => ({ ...(await store.space.usage()), mark: 1 }) },
    }
  }
  await expect(caseOf('only the fields', leaky, { strict: true }).run()).rejects.toThrow(
    'The fields of the usage',
  )
  for (const { name, run } of storeSuite(leaky)) if (/^(space|strict)/.test(name)) await run()
})

test('a store that does not persist fails when it is reopened', async () => {
  await expect(caseOf('outlast', memoryStore, { reopen: memoryStore }).run()).rejects.toThrow(
    'get("g/plain") found nothing',
  )
})

test('a case is skipped, not passed, without what it needs', async () => {
  await expect(caseOf('outlast', memoryStore).run()).rejects.toThrow(
    new NotApplicable('needs the reopen option'),
  )
  await expect(caseOf('falls silent', memoryStore).run()).rejects.toThrow(new NotApplicable('needs watch'))
})

test('without reopen, caches still race through the store', async () => {
  const store = memoryStore()
  const broken: Store = { ...store, set: (key, stored, _, hints) => store.set(key, stored, undefined, hints) }
  await expect(caseOf('load once', () => broken).run()).rejects.toThrow(ContractViolation)
  await caseOf('load once', memoryStore).run()
})

test('a frozen store passes without reopen', async () => {
  await expect(caseOf('load once', () => Object.freeze(fullStore())).run()).resolves.toBeUndefined()
})

test('a failed case closes its store, and reports the first failure', async () => {
  let closed = false
  const close = () => {
    closed = true
    throw new Error('second')
  }
  const broken = () => ({ ...memoryStore(), get: () => Promise.reject(new Error('first')), close })
  await expect(caseOf('a new store is empty', broken).run()).rejects.toThrow('first')
  expect(closed).toBe(true)
})

test('bad arguments are refused by name', async () => {
  expect(() => testStore(memoryStore() as never)).toThrow('The factory of testStore must be a function')
  expect(() => testStore(memoryStore, { open: reopen } as never)).toThrow('testStore has no option "open"')
  expect(() => testStore(memoryStore, { reopen: true as never })).toThrow('reopen must be a function')
  await expect(caseOf('outlast', () => ({}) as never).run()).rejects.toThrow('must be a store')
  await expect(caseOf('outlast', memoryStore, { reopen: (store) => store }).run()).rejects.toThrow(
    'a new store object',
  )
})
