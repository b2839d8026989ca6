import type { MaybePromise, Store } from '@rxstash/core'
import { checkOptionNames, invalidOption } from '@rxstash/core/adapter'
import type { BoundCase } from '../cases/case.js'
import { byteCases } from './bytes.js'
import { closeCases } from './closing.js'
import { conditionCases } from './conditions.js'
import { guaranteeCases } from './guarantees.js'
import { keyCases, listCases } from './keys.js'
import { lapseCases } from './lapse.js'
import type { TestStoreOptions } from './options.js'
import { StoreFixture } from './fixture.js'
import { sharingCases } from './sharing.js'
import { optionalCases } from './optional.js'
import { spaceCases } from './space.js'
import { strictCases } from './strict.js'
import { watchCases } from './watch.js'

const REQUIRED = ['get', 'set', 'delete', 'list', 'close'] as const

/** Every case for a store, each of which makes its own with `factory`. It needs no test runner. */
export function storeSuite(factory: () => MaybePromise<Store>, options: TestStoreOptions = {}): BoundCase[] {
  if (typeof factory !== 'function') throw invalidOption('The factory of testStore', 'a function', factory)
  checkOptionNames('testStore', options, ['reopen', 'strict'])
  const { reopen, strict = false } = options
  if (typeof strict !== 'boolean') throw invalidOption('strict', 'true or false', strict)
  if (reopen !== undefined && typeof reopen !== 'function')
    throw invalidOption('reopen', 'a function', reopen)

  return [
    ...byteCases,
    ...keyCases,
    ...listCases,
    ...conditionCases,
    ...closeCases,
    ...sharingCases,
    ...optionalCases,
    ...watchCases,
    ...spaceCases,
    ...lapseCases,
    ...(strict ? strictCases : []),
    ...guaranteeCases,
  ].map(({ name, run }) => ({
    name,
    async run() {
      const fixture = new StoreFixture(asStore(await factory()), reopen)
      try {
        await run(fixture)
      } catch (error) {
        // A failure to close must not hide the one that came first.
        await Promise.allSettled([fixture.close()])
        throw error
      }
      await fixture.close()
    },
  }))
}

function asStore(made: Partial<Store> | undefined): Store {
  if (REQUIRED.every((method) => typeof made?.[method] === 'function')) return made as Store
  throw invalidOption("The result of testStore's factory", `a store, with ${REQUIRED.join(', ')}`, made)
}
