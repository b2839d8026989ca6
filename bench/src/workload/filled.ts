import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Store } from '@rxstash/core'
import type { Side } from '../harness/case.js'
import { scaled } from '../harness/mode.js'
import { runDirectory } from '../harness/scope.js'
import { inBatches } from '../harness/timing.js'
import { keyOf, makeItem } from './items.js'
import { diskStores, type StoreName, withCache } from './stores.js'

/** A directory that holds the items from 0 up to `count`. */
export interface Filled {
  readonly directory: string
  readonly count: number
  readonly openStore: () => Store
}

/** Filling takes long, so the cases of a run share the result. */
async function fill(name: StoreName, count: number): Promise<Filled> {
  const directory = join(runDirectory(), `${name}-${count}`)
  const openStore = (): Store => diskStores[name]({ directory })
  if (!existsSync(directory)) {
    await withCache({ store: openStore() }, (cache) =>
      inBatches(count, 500, (id) => cache.value(keyOf(id)).set(makeItem(id))),
    )
  }
  return { directory, count, openStore }
}

/** The same work on a store of 100,000 entries and on one of 10,000. */
export async function largeAndSmall(
  name: StoreName,
  prepare: (filled: Filled) => Side['measure'] | Promise<Side['measure']>,
): Promise<Side[]> {
  const sides: Side[] = []
  for (const count of [scaled(100_000), scaled(10_000)]) {
    sides.push({
      name: `${count.toLocaleString('en')} entries`,
      measure: await prepare(await fill(name, count)),
    })
  }
  return sides
}
